import functools

import comparative
from comparative import Estimate, Method, Result
from comparative.testing import check_method


@functools.cache
def buffer(years):
    return 0.8 if years < 20 else 0.9


class Buffered(Method):
    """Advises a share of the last catch."""

    name = "buffered"

    def fit(self, stock, seed):
        tac = buffer(len(stock.catch)) * stock.catch.values[-1]
        return Result(estimates={"tac": Estimate(tac)})


if __name__ == "__main__":
    try:
        check_method(Buffered())
    except AssertionError as fault:
        print(fault)
    for jobs in (1, 2):
        for run in comparative.compare(["a.csv", "b.csv"], [Buffered()], jobs=jobs).contents.runs:
            print(jobs, run.case, run.result.status)
