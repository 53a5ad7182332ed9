"""What is stored comes back, and the manifest says enough to make it again."""

import json
import logging
import math
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest
from made_up import giving
from support import ROOT, contents, in_process

import comparative
from comparative import Estimate, InputError, Result
from comparative.output.schema.results import ResultsRecord
from comparative.output.schema.runs import NOT_STORED, ResultRecord
from comparative.output.schema.tables import BY_COMMAND

pytestmark = pytest.mark.usefixtures("quick_figures")


def manifest_of(folder):
    return json.loads(Path(folder, "manifest.json").read_text())


def test_the_layout_is_that_of_its_format():
    """A change here changes the file format. Once that is released, it needs a migration."""
    schema = ResultsRecord.model_json_schema()
    records = schema["$defs"] | {"ResultsRecord": schema}
    layout = {name: " ".join(record["properties"]) for name, record in records.items()}
    layout |= {name: " ".join(columns) for name, columns in BY_COMMAND["diagnose"].items()}
    assert layout == json.loads((ROOT / "tests" / "output" / "format_3.json").read_text())


def test_every_field_of_a_result_is_stored_or_said_not_to_be():
    assert {field.name for field in fields(Result)} == {*ResultRecord.model_fields, *NOT_STORED}


def test_limits_that_are_not_finite_come_back_in_strict_json(stock, tmp_path):
    estimates = {"msy": Estimate(5, 1, math.inf), "r": Estimate(0.1)}
    comparative.save(comparative.compare(stock, [giving({"estimates": estimates})]), tmp_path)
    for name in ("manifest.json", "results.json"):
        json.loads((tmp_path / name).read_text(), parse_constant=pytest.fail)
    found = comparative.load(tmp_path).result("given").estimates
    assert found["msy"] == (5, 1, math.inf)
    assert math.isnan(found["r"].upper)


def test_a_field_given_as_a_detail_is_only_stored_and_the_run_says_so(stock):
    given = {"estimates": {"msy": 5.0}, "details": {"converged": False}, "proxy": "F0.1"}
    result = comparative.compare(stock, [giving(given)]).result("given")
    assert (result.converged, result.details) == (True, {"converged": False})
    assert "Result(converged=" in result.notes[0]


def made_again(stock, folder):
    """Give each run the settings that the manifest has, as docs/results.md does."""
    manifest, tables = manifest_of(folder), []
    for run in manifest["runs"]:
        own = stock.between(*run["years"]) if run["years"] else stock
        own = own.with_indices(run["indices"]) if run["indices"] else own
        method = comparative.method(run["method"], **run["options"])
        given = {"advice": run["advice"], "creep": run["creep"], "seed": manifest["seed"]}
        tables.append(comparative.compare(own, {run["run"]: method}, **given))
    return tables


@pytest.mark.slow
@pytest.mark.parametrize("short_lived", [False, True])
def test_the_recorded_settings_give_the_stored_numbers_again(fault, short_lived):
    fault("files/manifest-shape-not-as-used")
    Path("case.toml").write_text(
        f"""format = 5
        short_lived = {str(short_lived).lower()}
        data.file = "stock.csv"
        options = {{ creep = 0.02, chains = 2, draws = 50, tune = 100, replicates = 20 }}
        advice = {{ fractile = 0.2, previous_advice = 40 }}
        runs.continuous-time = {{}}
        runs.state-space = {{}}
        runs.free = {{ method = "continuous-time", shape = "estimate" }}
        runs.early = {{ method = "fox", years = [1996, 2015], indices = ["cpue"] }}
        runs.ices-rb = {{}}
        """
    )
    in_process("run", "case.toml", "--seed", 7, "--out", "results")
    stored = comparative.load("results")
    shapes = {run["run"]: run["options"].get("shape") for run in manifest_of("results")["runs"]}
    assert shapes["free"] == "estimate"
    for name in ("continuous-time", "state-space"):
        assert shapes[name] == pytest.approx(stored.result(name).estimates["shape"].value)
    for again in made_again(comparative.load_case("case.toml").stock, "results"):
        for table in ("estimates", "advice"):
            then = stored.tables[table][stored.tables[table]["run"] == again.runs["run"].item()]
            now = again.tables[table].query("run != ''")
            assert len(then) > 0
            for column in {"estimate", "lower", "catch"} & set(then):
                assert now[column][: len(then)].tolist() == pytest.approx(
                    then[column].tolist(), rel=1e-12, nan_ok=True
                )


@pytest.mark.slow
def test_the_manifest_has_the_command_and_the_settings_of_the_diagnostics(fault):
    fault("files/manifest-omits-diagnose-settings")
    flags = ["--method", "continuous-time", "--check", "mohn_rho", "--vary", "fmsy=0.1,0.3"]
    flags += ["--role", "cpue=index", "--jobs", 1]
    for peels in (1, 5):
        in_process("diagnose", "stock.csv", *flags, "--peels", peels, "--out", f"peels{peels}")
    for folder in ("peels1", "peels5"):
        manifest, stored = manifest_of(folder), comparative.load(folder)
        assert manifest["cases"][0]["reading"] == {"roles": {"cpue": "index"}}
        [run] = manifest["runs"]
        method = comparative.method(run["method"], **run["options"])
        command = getattr(comparative, manifest["command"])
        again = command("stock.csv", [method], jobs=1, **manifest["settings"])
        for table in ("answers", "diagnostics", "variants"):
            pd.testing.assert_frame_equal(again.tables[table], stored.tables[table])
        assert stored.answers["b_bmsy"].isna().item() == (folder == "peels5")


def test_edited_settings_are_named_and_not_shown_beside_the_stored_advice(fault, caplog):
    fault("files/report-hides-edited-files")
    in_process("run", "stock.csv", "--method", "continuous-time", "--out", "results")
    answers, manifest = Path("results/answers.csv"), Path("results/manifest.json")
    answers.write_text(answers.read_text().replace("guarded,2021,10", "guarded,2021,90"))
    manifest.write_text(manifest.read_text().replace('"btrigger": 0.5', '"btrigger": 0.9'))
    before = contents("results")
    with caplog.at_level(logging.WARNING):
        in_process("report", "results")
    assert "manifest.json, answers.csv" in caplog.text
    assert contents("results") == before
    in_process("report", "results", "--out", "copy")
    assert b"Btrigger, 0.5 Bmsy" in contents("copy")["advice-stock.html"]
    with pytest.raises(InputError, match="manifest.json and answers.csv have been edited"):
        in_process("run", "stock.csv", "--method", "ices-rb", "--out", "results")


def test_a_manifest_with_other_line_ends_is_not_taken_as_edited(stock, tmp_path):
    made = comparative.compare(stock, "ices-rb")
    comparative.save(made, tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b"\n", b"\r\n"))
    comparative.save(made, tmp_path)
    assert b"\r" not in manifest.read_bytes()


@pytest.mark.parametrize(
    ("methods", "advice", "rules"),
    [
        (["continuous-time", "ices-rb"], {}, ["guarded", "ices-hockey-stick", "ices-rb"]),
        (["continuous-time"], {"rule": "ices-hockey-stick"}, ["ices-hockey-stick", "guarded"]),
        (["index-status"], {}, ["2 over 3, with its buffer"]),
        (
            [
                giving(
                    {
                        "estimates": {"tac": 999.0},
                        "series": {"tac": comparative.Trajectory([2021], [999])},
                    }
                )
            ],
            {},
            ["guarded", "given"],
        ),
    ],
)
def test_advice_has_a_row_for_each_rule_and_marks_the_answers(stock, methods, advice, rules):
    made = comparative.compare(stock, methods, advice=advice)
    rows = made.advice.sort_values("advised", ascending=False, kind="stable")
    assert rows["rule"].tolist() == rules
    assert rows["catch"][rows["advised"]].tolist() == made.answers["catch"].tolist()
    assert rows["catch"].is_unique
