"""A model-based test: whatever a user does, the boxes show what a simple model of the case holds,
and the page's answer is the command line's on the download."""

import os
import random

import pandas as pd
import pytest
from at_a_desk import TIDY, User, csv, saved, workbook

SEEDS = range(1, int(os.environ.get("COMPARATIVE_APP_SEEDS", 3)))
RUNS = """runs.continuous-time = {}\nruns.ices-rb = {}
runs.state-space = { chains = 2, draws = 100, tune = 100 }\nadvice.previous_advice = 70"""
TEXTS = {
    "advice.previous_advice": ["40", "90", "", "-1"],
    "advice.fractile": ["20", "35", "", "150"],
    "advice.rule": ["ices-hockey-stick", ""],
    "options.natural_mortality": ["0.3", "2", "", "x"],
}
BAD = {"-1", "150", "x"}


class Model:
    """It has the boxes' texts, and the scale and the last year of the catches."""

    def __init__(self, user, rng):
        self.user, self.rng, self.boxes, self.scale, self.last = user, rng, {}, 1, 2020

    def table(self, *columns):
        table = TIDY[TIDY["year"] <= self.last].assign(catch=TIDY["catch"] * self.scale)
        return table[["year", *columns]]

    def type(self):
        box = self.rng.choice(list(TEXTS))
        self.boxes[box] = self.rng.choice(TEXTS[box])
        self.user.types(box, self.boxes[box])

    def give_a_range(self):
        low = self.rng.choice(["0.1", "0.15"])
        self.boxes |= {"options.fmsy:low": low, "options.fmsy:high": "0.4"}
        self.user.gives_range("options.fmsy", low, "0.4")

    def give_the_data_again(self):
        """As one file, two files or two sheets, perhaps with other years or of another stock."""
        is_other = self.rng.random() < 0.3
        self.scale, self.last = self.scale * (7 if is_other else 1), self.rng.choice([2018, 2020])
        catch, index = self.table("catch"), self.table("cpue")
        for name in list(self.user.work.files):
            self.user.act(f"remove {name}")
        if (form := self.rng.randrange(3)) == 2:
            self.user.drop([workbook("b.xlsx", Catch=catch, Index=index)])
            self.user.act("sheet b.xlsx#Index", "true")
            self.user.act("sheet b.xlsx#Catch", "true")
        else:
            both = [csv("a.csv", self.table("catch", "cpue"))]
            self.user.drop([csv("c.csv", catch), csv("i.csv", index)] if form else both)
        if is_other and any(self.boxes.values()):
            assert "may be of another stock" in self.user.sees()
        if self.user.standing().is_asking:
            assert is_other
            self.user.act(answer := self.rng.choice(["keep", "afresh"]))
            self.boxes = self.boxes if answer == "keep" else {}

    def open_a_saved_case(self):
        self.user.drop([saved(RUNS), csv("a.csv", self.table("catch", "cpue"))])
        self.boxes = {"advice.previous_advice": "70"}

    def run_the_slow_methods(self):
        if (now := self.user.standing().assessed) and now.waiting == ["state-space"]:
            self.user.runs("slow")

    def open_the_download(self):
        if self.user.standing().assessed:
            self.user.drop([("case.zip", self.user.download())])

    def edit_and_undo(self):
        self.user.act(self.rng.choice(["empty", "entry options.max_age"]), "9")
        self.user.act("undo")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in SEEDS)])
def test_the_page_always_has_the_commands_answer(seed, tmp_path):
    model = Model(user := User(tmp_path), rng := random.Random(seed))
    user.drop([csv("a.csv")])
    actions = [model.type] * 4 + [model.give_the_data_again, model.run_the_slow_methods] * 2
    actions += [model.give_a_range, model.open_the_download, model.edit_and_undo]
    rng.shuffle(actions)
    actions.insert(rng.randrange(5), model.open_a_saved_case)
    for step, action in enumerate(actions):
        action()
        user.sees()
        assert user.boxes() == {box: text for box, text in model.boxes.items() if text}
        assert bool(user.standing().assessed) == BAD.isdisjoint(model.boxes.values())
        catch = model.table("catch").set_index("year")["catch"]
        assert pd.Series(dict(user.stock.catch.items())).to_dict() == pytest.approx(catch.to_dict())
        if user.standing().assessed:
            user.assert_the_command_agrees(tmp_path / str(step))
