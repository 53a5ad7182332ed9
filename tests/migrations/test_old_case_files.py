"""What an older case file states survives, and what it left out gets today's defaults."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, contents, in_process

import comparative
from comparative import InputError
from comparative.migrations.study_specs import opened_spec
from comparative.reading.case_file import FORMAT, read_toml, shipped_cases
from comparative.study import run_study

STORED = ROOT / "tests" / "stored"
SPREAD, CT = STORED / "spread", "continuous-time"
CASES = json.loads((SPREAD / "cases.json").read_text())
# Format 2 left these to its rules, and today's rules fit them.
GAINED = {"second": {"survey_autumn", "index_b"}, "years": {"survey_autumn", "index_b"}}
GAINED["named"] = {"surveyindex"}


def written(folder, number, text, name="case.toml"):
    (folder / name).write_text(f"format = {number}\n{text}", "utf-8")
    return folder / name


def note_of(case):
    notes = [note for note in case.stock.notes if "has format" in note]
    assert len(notes) <= 1
    return "".join(notes)


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_the_first_formats_read_the_data_that_they_did(tmp_path, number, name):
    then = json.loads((SPREAD / f"answers_{number}.json").read_text())[name]
    shutil.copytree(SPREAD, tmp_path, dirs_exist_ok=True)
    case = comparative.load_case(written(tmp_path, number, CASES[name]))
    if then is None:  # it was refused, and now its fleets are summed
        assert "'catch_big' plus 'catch_small'" in note_of(case)
        return

    def total(series):
        return series and series.values.sum().round(6)

    stock, gained = case.stock, GAINED.get(name, set()) if number == 2 else set()
    indices = {n: [total(i.observed), i.timing, total(i.se)] for n, i in stock.indices.items()}
    assert indices.keys() - then["indices"].keys() == gained
    assert note_of(case).count("now read as an index") == len(gained)
    assert "no longer" not in note_of(case)
    indices = {name: found for name, found in indices.items() if name not in gained}
    discards = total(stock.series.get("discards"))
    assert {"catch": total(stock.catch), "indices": indices, "discards": discards} == then


@pytest.mark.parametrize("release", ["6ee5a36", "58e2e3d", "c77d170", "6ff4775"])
def test_all_that_a_stored_case_states_survives(release):
    folder = STORED / release / "case"
    before, stated = contents(folder), read_toml(folder / "case.toml")
    case, then = comparative.load_case(folder), comparative.load(STORED / release / "results")
    assert contents(folder) == before
    assert (case.name, case.title) == (stated["name"], stated.get("title", ""))
    for part in ("options", "advice", "scenarios"):
        assert getattr(case, part) == stated.get(part, {})
    assert list(case.runs) == list(stated["runs"])
    replacements = {"tuned": "default", "tuned-or-mixed": "default", "mixed": "wide"}
    for name, run in stated["runs"].items():
        run = {key: value for key, value in run.items() if key != "like"}
        if (priors := run.get("priors")) in replacements:
            run["priors"] = replacements[priors]
            assert f'"{priors}" by "{run["priors"]}"' in note_of(case)
        assert run.items() <= case.runs[name].model_dump(mode="json").items()
    stock = then.contents.cases[0].stock
    for part in ("catch", "catch_periods", "series", "unit", "simulated"):
        assert getattr(case.stock, part) == getattr(stock, part), part
    now, was = (
        [
            (n, i.observed, i.se and i.se.at(i.observed.years).tolist(), i.timing)
            for n, i in s.indices.items()
        ]
        for s in (case.stock, stock)
    )
    assert now == was


@pytest.mark.parametrize(
    ("release", "runs", "tolerance"),
    [
        ("6ee5a36", ["schaefer", "with-prior", "csa", "ices-rb", "index-status"], 1e-4),
        ("58e2e3d", ["wide", "as-spict", "schaefer", "ices-rfb", "length-mortality"], 2e-3),
        ("c77d170", [CT, "told", "schaefer", "ices-2-over-3", "ices-rb"], 2e-3),
        ("6ff4775", [CT, "schaefer", "lbspr", "ices-2-over-3"], 2e-3),
    ],
)
def test_but_for_the_changed_defaults_a_run_gives_the_estimates_that_it_gave(
    release, runs, tolerance
):
    as_then = {"derive_fmsy": False} if release == "6ee5a36" else {}
    as_then |= {"as_package": True} if "lbspr" in runs else {}
    now = comparative.compare(STORED / release / "case", runs=runs, seed=3, **as_then).estimates
    then = pd.read_csv(STORED / release / "results" / "estimates.csv").query("run in @runs")
    # These two were wrong then: rounded as a rate is, and for a shape under 1.
    then = then[~then["quantity"].str.contains("tac_rounded|_stochastic")].reset_index(drop=True)
    same_rows = then[["case", "run", "quantity"]].merge(now, how="left")
    pd.testing.assert_frame_equal(same_rows, then, rtol=tolerance, atol=1e-6)


@pytest.mark.parametrize(
    ("number", "text", "rule"),
    [
        (3, "", "guarded"),
        (3, 'advice.rule = "ices-hockey-stick"', "ices-hockey-stick"),
        (3, 'options.advice.rule = "ices-hockey-stick"', "ices-hockey-stick"),
        (4, "", "guarded"),
    ],
)
def test_the_rule_is_guarded_unless_the_file_names_another(fault, number, text, rule):
    """The stock's true catch at Fmsy is 49."""
    folder = fault("files/old-format-unsafe-defaults")
    made = comparative.compare(written(folder, number, f'data.file = "stock.csv"\n{text}'), CT)
    expected = {"guarded": 46.8, "ices-hockey-stick": 89.4}[rule]
    assert made.answers["rule"].item() == rule
    assert made.answers["catch"].item() == pytest.approx(expected, abs=0.05)
    assert ("now by the rule guarded" in repr(made)) == (number == 3 and not text)


def test_natural_mortality_gives_fmsy_unless_the_file_says_not(fault):
    folder = fault("files/old-format-unsafe-defaults")
    text = 'data.file = "stock.csv"\noptions.natural_mortality = 0.3\n'
    for more, derives in (("", True), ("options.derive_fmsy = false", False)):
        made = comparative.compare(written(folder, 2, text + more), CT)
        assert bool(made.result(CT).told.of("fmsy")) == derives
        assert ("now also gives Fmsy" in note_of(made.contents.cases[0])) == derives


def test_discards_are_never_counted_twice_and_a_guess_is_said(fault):
    fault("files/old-format-unsafe-defaults")
    said = in_process("run", "discards.toml", "--method", "ices-rb").stdout
    assert "which here is added to the catch" in said
    table = pd.read_csv("discards.csv")
    table.assign(landings=table["catch"] - table["discards"]).to_csv("discards.csv", index=False)
    made = comparative.compare("discards.toml", "ices-rb")
    assert made.answers["last_catch"].item() == 93.4


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("money", ["landings_eur", "catch_value"])
def test_money_is_neither_the_catch_nor_added_to_it(fault, number, money):
    folder = fault("files/frame-guesses-columns")
    table = pd.read_csv("revenue.csv").rename(columns={"landings_eur": money})
    for name in ("tonnes", "catch_weighed", "landings_t"):
        table.rename(columns={"tonnes": name}).to_csv("stock.csv", index=False)
        try:
            stock = comparative.load_case(written(folder, number, 'data.file = "stock.csv"')).stock
        except InputError as question:
            assert "which column is the catch?" in str(question)
        else:
            assert stock.catch.values.tolist() == table["tonnes"].tolist()


def test_a_frame_in_doubt_is_refused_with_the_roles_to_give(fault):
    fault("files/frame-guesses-columns")
    with pytest.raises(InputError, match=r'roles={"tonnes": "catch"}'):
        comparative.compare(pd.read_csv("revenue.csv"), CT)
    stocks = [comparative.Stock.from_frame(pd.read_csv("revenue.csv"), roles={"tonnes": "catch"})]
    vessels = pd.read_csv("vessels.csv")
    with pytest.raises(InputError, match="survey_vessels"):
        comparative.compare(vessels, CT)
    stocks.append(comparative.Stock.from_frame(vessels, roles={"survey_vessels": "ignore"}))
    for stock in stocks:
        answer = comparative.compare(stock, CT).answers.iloc[0]
        assert (round(answer["catch"], 1), round(answer["b_bmsy"], 2)) == (92.8, 1.14)


@pytest.mark.parametrize(("old", "new"), [("tuned", "default"), ("mixed", "wide")])
def test_a_withdrawn_set_of_priors_is_an_error_only_in_the_new_formats(fault, old, new):
    folder = fault("files/old-format-unsafe-defaults")
    runs = f'runs.{CT} = {{ priors = "{old}", b1_k = [0.5, 0.9] }}\n'
    runs += f'runs.spict.like_continuous_time.priors = "{old}"\n'
    case = comparative.load_case(written(folder, 4, f'data.file = "stock.csv"\n{runs}'))
    assert case.runs[CT].options == {"priors": new, "b1_k": [0.5, 0.9]}
    assert case.runs["spict"].options == {"like_continuous_time": {"priors": new}}
    with pytest.raises(InputError, match=f"'{old}' has been withdrawn: give '{new}'"):
        comparative.compare(written(folder, 5, f'data.file = "stock.csv"\n{runs}'))

    spec = f'replicates = 1\nruns.{CT} = {{}}\nscenarios.a.options.priors = "{old}"'
    notes = run_study(written(folder, 2, spec), jobs=1)["notes"]["note"]
    assert notes.str.contains(f'"{old}" by "{new}"').sum() == 1
    with pytest.raises(InputError, match="has been withdrawn"):
        run_study(written(folder, 3, spec), jobs=1)


def test_a_stored_case_in_another_code_page_is_read_as_it_was(tmp_path, stock):
    catch, index, title = "Вылов промысловых судов", "Индекс траловой съёмки", "Креветка северная"
    table = pd.DataFrame(
        {catch: dict(stock.catch.items()), index: dict(stock.observed("cpue").items())}
    )
    table[[catch]].to_csv(tmp_path / "catch.csv", index_label="year", encoding="cp1251")
    table[[index]].to_csv(tmp_path / "index.csv", index_label="year", encoding="utf-8")
    text = f'title = "{title}"\ndata.file = "catch.csv"\ncatch.column = "{catch}"\n'
    text += f'indices.survey = {{ file = "index.csv", column = "{index}" }}'
    (tmp_path / "case.toml").write_text(f"format = 4\n{text}", "cp1251")
    case = comparative.load_case(tmp_path)
    assert (case.title, case.stock.catch) == (title, stock.catch)
    assert case.stock.observed("survey") == stock.observed("cpue")
    with pytest.raises(InputError, match=f"encoding|no column '{catch}'"):
        comparative.load_case(written(tmp_path, 5, text))


@pytest.mark.parametrize("section", ['lengths.file = "animals.csv"', 'data.join = ["animals.csv"]'])
def test_a_stored_cases_animals_are_still_read_unasked(fault, section):
    folder = fault("files/old-format-unsafe-defaults")
    animals = {"year": 2019, "length": [20 + n % 23 for n in range(300)]}
    animals["depth"] = [50 + 7 * n % 31 for n in range(300)]
    pd.DataFrame(animals).to_csv("animals.csv", index=False)
    text = f'data.file = "stock.csv"\n{section}'
    assert comparative.load_case(written(folder, 4, text)).stock.lengths[2019].measured == 300
    with pytest.raises(InputError, match="numbers at length"):
        comparative.load_case(written(folder, 5, text))
    said = in_process("run", "stock.csv", "animals.csv", "--role=depth=other", "--method=ices-rb")
    assert "300 animals" in said.stdout


def test_all_that_we_ship_has_the_newest_format():
    for path in (*shipped_cases().values(), *ROOT.glob("examples/*/case.toml")):
        assert read_toml(path)["format"] == FORMAT
    for path in Path(ROOT / "cases" / "studies").glob("*.toml"):
        assert opened_spec(read_toml(path), path) == (read_toml(path), [])
