"""What the app keeps between changes never shows in its answer."""

import pandas as pd
import pytest
from support import ROOT

from comparative.app import drawing
from comparative.app.files import own_files
from comparative.app.worksheet import Assessor, read, worksheet_of
from comparative.reading.tables.settings import Reading

CHANGES = [
    {"options": {"fmsy": [0.1, 0.6]}},
    {"options": {"fmsy": [0.1, 0.3]}},
    {"options": {"fmsy": [0.1, 0.3], "creep": 0.03}},
    {"advice": {"previous_advice": 70}},
    {"options": {"short_lived": True}},
]


@pytest.mark.slow
def test_each_change_gives_what_a_fresh_start_would(tmp_path):
    files = own_files([str(ROOT / "examples" / "r_script" / "stock.csv")], tmp_path)
    proposal, assessor, seconds = read(files, Reading()), Assessor(), []
    runs = {"runs": {"continuous-time": {}, "ices-rb": {}}}
    plain = worksheet_of(files, proposal, proposal.found[0]).with_settings(runs)
    for change in CHANGES:
        kept, fresh = (own.assess(plain.with_settings(change)) for own in (assessor, Assessor()))
        whole = fresh.in_full()
        for table in ("estimates", "advice", "answers", "notes", "catch_options"):
            pd.testing.assert_frame_equal(kept.comparison.tables[table], whole.tables[table])
        seconds.append(kept.comparison.runs["seconds"][1])
    assert seconds[1] == seconds[0]  # the rule, which Fmsy does not reach, was not made again


def test_a_new_doubt_is_a_change(tmp_path):
    files = own_files([str(ROOT / "examples" / "r_script" / "stock.csv")], tmp_path)
    proposal = read(files, Reading())
    plain = worksheet_of(files, proposal, proposal.found[0]).with_settings({"runs": {"fox": {}}})
    unusable = plain.with_settings({"options": {"b_bmsy_in": {"1950": 2}}})
    before, now = map(Assessor().assess, (plain, unusable))
    assert "Doubts: none" in drawing.answer(now, before)
    assert "Doubts: none" not in drawing.answer(now, now)
