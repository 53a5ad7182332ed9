from pydantic import Field

from comparative import Estimate, Method, Result, Stock, Trajectory


class MeanCatch(Method):
    """Advises the mean of the recent catches."""

    name = "mean-catch"

    window: int = Field(5, ge=1, description="Years to average")

    def check(self, stock: Stock) -> str | None:
        return f"Needs {self.window} years of catch." if len(stock.catch) < self.window else None

    def fit(self, stock: Stock, seed: int) -> Result:
        tac = stock.catch.values[-self.window :].mean()
        return Result(
            message=f"The mean of {self.window} years.",
            estimates={"tac": Estimate(tac)},
            series={"tac": Trajectory([stock.years[-1] + 1], [tac])},
        )
