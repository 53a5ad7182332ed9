"""What knowledge does for real stocks, with the shipped record: python -m benchmarks.knowledge
FOLDER

The knowledge is simulated, but for Alaska's surveys. benchmarks.track_record has the trials from
which the record is made.
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

import comparative
from benchmarks.real_stocks import cases_told, read_truth
from comparative.answer.value_of_information import contradicted
from comparative.data.case import Case
from comparative.study import score

METHOD = "continuous-time"
EFFICIENCY = {"median": 1, "log_sd": 0.4}  # ours, of a survey that is taken as absolute
SHOWN = ["quantity", "replicates", "off_by", "bias", "range_held", "range_width", "brier"]


def report(title: str, cases: list[Case], truth: pd.DataFrame) -> None:
    known = truth[["case", "stock", "year", "b_bmsy", "f_fmsy"]]
    scores = score(cases, [METHOD], truth=known, jobs=1)["scores"]
    runs = comparative.compare(cases, [METHOD], jobs=1).contents.runs
    named = sum(any(contradicted(run)) for run in runs) / len(runs)
    print(f"\n{title}: a contradiction is named in {named:.0%}")
    print(scores[scores["run"] == METHOD][SHOWN].round(2).to_string(index=False))


def swept_areas(folder: Path, truth: pd.DataFrame) -> dict[str, list[str]]:
    """By stock, Alaska's surveys whose names say that they are biomass from a trawl."""
    indices = pd.read_csv(folder / "us_stocks" / "indices.csv")
    alaskan = indices[indices["stock"].isin(truth.query("region == 'Alaska'")["stock"])]
    names = alaskan["name"].str.lower()
    chosen = alaskan[names.str.contains("trawl") & names.str.contains("biomass")]
    return chosen.groupby("stock")["column"].agg(list).to_dict()


def main(folder: Path) -> None:
    truth = read_truth(folder)
    ram = truth[truth["set"] == "ram_noisy_index"]
    us = truth[(truth["set"] == "us_stocks") & (truth["known_b_bmsy"] > 0)]
    for name, stocks in (("RAM", ram), ("US", us)):
        for told in ("nothing", "status"):
            report(f"{name}, told {told}", cases_told(stocks, told), stocks)
    for wrong_by in (0, 2):
        report(
            f"RAM, told all three, wrong by {wrong_by} sds", cases_told(ram, "both", wrong_by), ram
        )
    surveys = swept_areas(folder, truth)
    alaska = truth[truth["stock"].isin(surveys)]
    bare, absolute = cases_told(alaska, "nothing"), []
    for case, stock in zip(bare, alaska["stock"], strict=True):
        own = [name for name in surveys[stock] if name in case.stock.indices]
        largest = max(own, key=lambda name: case.stock.observed(name).values.mean(), default=None)
        absolute.append(replace(case, options={"q": {largest: EFFICIENCY} if largest else {}}))
    report("Alaska, told nothing", bare, alaska)
    report("Alaska, with its main trawl survey as absolute", absolute, alaska)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
