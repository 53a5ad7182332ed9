"""The result folders of every release open whole, and are shown as they were stored."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT, contents

import comparative
from comparative import InputError
from comparative.answer import calibration
from comparative.output.schema.record import as_plain_json

STORED = ROOT / "tests" / "stored"
FOLDERS = ["format_1", "6ee5a36/results", "58e2e3d/results", "c77d170/results"]
FOLDERS += ["6ff4775/results", "6ff4775/diagnosed"]
STICK = "ices-hockey-stick"


@pytest.fixture(params=FOLDERS)
def folder(request):
    return STORED / request.param


@pytest.fixture(params=["as stored", "saved again"])
def loaded(request, folder, tmp_path, quick_figures):
    before = contents(folder)
    found = comparative.load(folder)
    assert contents(folder) == before
    if request.param == "as stored":
        return found
    comparative.save(found, tmp_path)
    return comparative.load(tmp_path)


def read(folder, name):
    return json.loads((folder / name).read_text())


def assert_holds(now, then, place=""):
    """Every value that was stored is there, though more may be."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then) or place.endswith("told[0][]"), place
        for number, (ours, theirs) in enumerate(zip(now, then, strict=False)):
            assert_holds(
                ours, theirs, place + ("[0]" if place[-4:] == "told" and not number else "[]")
            )
    else:
        assert now == then, place


def plain(value):
    """Any of our objects as the JSON that a release made of its attributes."""
    if hasattr(value, "model_dump"):
        value = value.model_dump()
    elif hasattr(value, "__dict__") and not isinstance(value, str | dict):
        value = vars(value)
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return [*map(plain, value)] if isinstance(value, list | tuple) else as_plain_json(value)


def test_every_field_of_every_run_survives(folder, loaded):
    manifest, stored = read(folder, "manifest.json"), read(folder, "results.json")
    assert (loaded.seed, loaded.versions) == (manifest["seed"], manifest["versions"])
    arrays = np.load(folder / "draws.npz")
    entries = zip(loaded.contents.runs, manifest["runs"], stored["results"], strict=True)
    for number, (run, entry, record) in enumerate(entries):
        result = plain(run.result)
        now = plain(run) | {"run": run.name, "advice": plain(run.rule), "status": run.result.status}
        assert_holds(now | {"details": result | result["details"]}, entry)
        assert_holds(result | {"draws": list(run.result.draws)}, record)
        for place, values in enumerate(run.result.draws.values()):
            np.testing.assert_array_equal(values, arrays[f"{number}_{place}"])


def test_every_field_of_every_stock_survives(folder, loaded):
    def by_year(series):
        return series and list(series.items())

    def by_period(periods):
        return periods and np.array([periods.starts, periods.lengths, periods.values]).T

    [case], [entry] = loaded.contents.cases, read(folder, "manifest.json")["cases"]
    stock = case.stock
    now = vars(stock) | {"catch": by_year(stock.catch), "catch_se": by_year(stock.catch_se)}
    now["short_lived"] = stock.short_lived
    now["catch_periods"] = by_period(stock.catch_periods)
    now["series"] = {name: by_year(series) for name, series in stock.series.items()}
    now["series_periods"] = {name: by_period(own) for name, own in stock.series_periods.items()}
    now["lengths"] = [(year, list(sample.items())) for year, sample in stock.lengths.items()]
    now["length_classes"] = [(n.edges, n.plus_group, n.measured) for n in stock.lengths.values()]
    now["indices"] = {
        name: {part: by_year(getattr(index, part)) for part in ("observed", "se")}
        | {part: by_period(getattr(index, part)) for part in ("timed", "timed_se", "effort")}
        | {"timing": index.timing, "doubts": index.doubts}
        for name, index in stock.indices.items()
    }
    assert_holds(as_plain_json(now), read(folder, "results.json")["stocks"][0])
    about = vars(case) | {"case": case.name, "remarks": stock.remarks()}
    assert_holds(now | about, entry)


def test_every_cell_of_every_table_survives(folder, loaded):
    for file in folder.glob("*.csv"):
        then = pd.read_csv(file).replace("^'-", "-", regex=True)  # as kept from a spreadsheet
        now = loaded.tables[file.stem.replace("sensitivity", "variants")].replace("", np.nan)
        if file.stem == "sensitivity":
            then = then.rename(columns={"change": "variant"})
            assert now["change"].to_numpy() == pytest.approx(now["estimate"] / now["base"] - 1)
        if file.stem == "catch_options":
            then = then.replace({"option": {"the rule": STICK}})
        if file.stem == "advice":
            names = {"catch": "guarded", "target_catch": "guarded_aim"}
            names |= {"starting_catch": "guarded_start"}
            keys = ["run", "scenario", "year"]
            guarded = now.query("rule == 'guarded'").assign(rule=STICK)[[*keys, "rule", *names]]
            now = now.query("rule != 'guarded'").merge(guarded.rename(columns=names), how="left")
        pd.testing.assert_frame_equal(now[list(then)], then, check_dtype=False, obj=file.name)


@pytest.mark.parametrize("name", FOLDERS[-2:])
def test_a_stored_answer_survives_and_marks_its_row_of_advice(name):
    loaded, [then] = comparative.load(STORED / name), read(STORED / name, "results.json")["answers"]
    now = plain(loaded.contents.answers[then["case"]])
    assert then["advice"].pop("from_previous_advice") == bool(now["advice"]["previous_advice"])
    then["accepted"] = then.pop("sound")
    assert_holds(now, then)
    limits = loaded.result(then["accepted"][0]).estimates["b_bmsy"][1:]
    assert (now["status"]["b_bmsy"]["own_low"], now["status"]["b_bmsy"]["own_high"]) == limits
    [row] = loaded.advice.query("advised").to_dict("records")
    assert all(row[key] == then["advice"][key] for key in ("run", "rule", "year", "catch"))
    assert "tuned-or-mixed" in repr(loaded.contents.runs) or "diagnosed" in name


@pytest.mark.parametrize(
    ("name", "run", "catch", "b_bmsy"),
    [
        ("6ee5a36/results", "with-prior", 182, 1.69),
        ("58e2e3d/results", "continuous-time", 142, 1.32),
        ("c77d170/results", "continuous-time", 136, 1.40),
    ],
)
def test_a_folder_with_no_answer_gets_it_from_its_tables(name, run, catch, b_bmsy, monkeypatch):
    monkeypatch.setattr(calibration, "calibrations", lambda: pytest.fail("it was recomputed"))
    loaded = comparative.load(STORED / name)
    [answer] = loaded.answers.to_dict("records")
    assert (answer["run"], answer["rule"]) == (run, STICK)
    assert (round(answer["catch"]), round(answer["b_bmsy"], 2)) == (catch, b_bmsy)
    assert "put together from its tables" in repr(loaded)


@pytest.mark.parametrize("name", FOLDERS[1:5])
def test_stored_draws_can_still_be_projected(name):
    loaded = comparative.load(STORED / name)
    bayes, stock = loaded.result("state-space"), loaded.contents.cases[0].stock
    assert bayes.to_arviz().posterior["msy"].shape == (2, 60)
    if name in FOLDERS[1:3]:  # their scenarios drew the process errors in another order
        then = loaded.advice.query("run == 'state-space'")["catch"].iloc[0]
        assert comparative.advice.hockey_stick(bayes, stock, seed=3) == pytest.approx(then)
        return
    projected = comparative.advice.project(bayes, stock, catch=[60, 110], years=2, seed=3)
    then = loaded.risk.query("run == 'state-space' and scenario == 'ahead'")
    assert projected["p_below_bmsy"].tolist() == pytest.approx(then["p_below_bmsy"].tolist())


def edited(tmp_path, change):
    """A copy of a folder that has no hashes, so that an edit is not refused as one."""
    folder = shutil.copytree(STORED / "format_1", tmp_path / "copy")
    files = {name: read(folder, name) for name in ("manifest.json", "results.json")}
    change(*files.values())
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content))
    return folder


@pytest.mark.parametrize(
    "place",
    [
        lambda manifest, stored: manifest,
        lambda manifest, stored: manifest["runs"][0],
        lambda manifest, stored: manifest["cases"][0],
        lambda manifest, stored: stored,
        lambda manifest, stored: stored["stocks"][0],
        lambda manifest, stored: stored["stocks"][0]["indices"]["cpue"],
        lambda manifest, stored: stored["results"][0],
        lambda manifest, stored: stored["tables"],
    ],
)
def test_an_unknown_key_is_named_and_never_dropped(tmp_path, place):
    with pytest.raises(InputError, match="colour"):
        comparative.load(edited(tmp_path, lambda *files: place(*files).update(colour={})))


def test_a_plugins_own_detail_stays_one_though_it_has_the_name_of_a_field(tmp_path):
    own = {"residuals": {"cpue": [0.1, -0.2]}, "chains": "several"}
    folder = edited(tmp_path, lambda manifest, _: manifest["runs"][0]["details"].update(own))
    result = comparative.load(folder).result("schaefer")
    assert own.items() <= result.details.items()
    assert (result.residuals, result.chains) == ({}, None)
    assert result.dynamics.steps_per_year == 1
