"""What keeps the app to one person, tried on an app that the test starts."""

import http.client
import os
import stat
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from browsing import started_app
from support import ROOT, command

from comparative import InputError, load_case
from comparative.app import form
from comparative.app.files import own_files, uploaded
from comparative.app.worksheet import Assessor, Worksheet, read, worksheet_of
from comparative.reading.case_file import shipped_cases
from comparative.reading.tables.settings import Reading

STOCK = ROOT / "examples" / "r_script" / "stock.csv"
SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


@pytest.fixture(scope="module")
def app(tmp_path_factory):

    scratch = tmp_path_factory.mktemp("scratch")
    with started_app(STOCK, env=os.environ | {"TMPDIR": str(scratch)}) as (address, process):
        yield urlsplit(address), process, scratch
    assert not list(scratch.glob("comparative-app-*"))


def asked(app, path, headers=None, method="GET"):
    connection = http.client.HTTPConnection(app[0].netloc, timeout=60)
    connection.request(method, path, headers=headers or {})
    response = connection.getresponse()
    connection.close()
    return response


@pytest.mark.slow
def test_it_listens_on_loopback_alone_and_keeps_its_files_private(app):
    sockets = psutil.Process(app[1].pid).net_connections()
    assert [s.laddr.ip for s in sockets if s.status == "LISTEN"] == ["127.0.0.1"]
    [folder] = app[2].glob("comparative-app-*")
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_nothing_is_served_without_the_secret(app):
    page = asked(app, app[0].path)
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    for path in ("/", "/app.js", f"{app[0].path[:-2]}/", "/%C3%A9/"):
        assert asked(app, path).status == 403
    assert asked(app, "/websocket/", SOCKET).status == 403


@pytest.mark.parametrize("header", [{"Origin": "http://example.test"}, {"Host": "example.test"}])
def test_another_page_cannot_drive_it(app, header):
    assert asked(app, f"{app[0].path}websocket/", SOCKET).status == 101
    assert asked(app, f"{app[0].path}websocket/", SOCKET | header).status == 403
    assert asked(app, app[0].path, header).status == 403


@pytest.mark.parametrize(
    "header", [{"Content-Length": "99000000"}, {"Transfer-Encoding": "chunked"}]
)
def test_a_body_must_be_of_a_known_small_size(app, header):
    assert asked(app, f"{app[0].path}session/a/upload/b", header, "POST").status == 413


@pytest.mark.slow
def test_a_port_that_is_taken_is_told(app):
    done = command("app", "--no-browser", "--port", app[0].port)
    assert done.returncode == 2
    assert "Choose another --port" in done.stderr


@pytest.mark.parametrize(
    "line",
    [
        "data.join = ['../stock.csv']",
        "data.cmsy_id = 'sub/stock.csv'",
        "catch.file = 'other.csv'",
        "indices.a = { step = 'swept-area', options = { strata = '/other.csv' } }",
        "runs.r-script.script = 'stock.csv'",
        "options.script = 'stock.csv'",
        "data.package = 'stats'",
        "runs.jabba.package_options = { output = 'x' }",
    ],
)
def test_a_case_file_reaches_nothing_but_the_files_that_came_with_it(line, tmp_path):
    (case := tmp_path / "x").write_text(f"format = 4\ndata.file = 'stock.csv'\n{line}")
    with pytest.raises(InputError, match="mine.toml: .*(not among these|reaches into R)"):
        uploaded([("mine.toml", case), ("stock.csv", STOCK)], tmp_path)


@pytest.mark.parametrize("name", ["../a.csv", "a\\b.csv", "c:a.csv", "a.py", "a.RData", "a"])
def test_an_upload_has_a_plain_name_of_a_table(name, tmp_path):
    with pytest.raises(InputError, match="plain name|the app takes"):
        uploaded([(name, STOCK)], tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", shipped_cases())
def test_a_shipped_case_is_the_same_once_copied_and_written_again(name, shared, tmp_path):
    files = own_files([name], tmp_path)
    first, again = (
        load_case(source, shared / "data")
        for source in (name, Worksheet(files, files.layout).write())
    )
    assert (again.runs, again.options, again.advice) == (first.runs, first.options, first.advice)
    assert again.stock.catch_by_period() == first.stock.catch_by_period()
    assert again.stock.read_as == first.stock.read_as.replace("../crangon_simulated/", "")


def test_one_of_many_stocks_in_two_files_is_that_of_its_case_file(tmp_path):
    folder = ROOT / "tests/faults/reading/many-stocks-in-two-files"
    files = uploaded([(path.name, path) for path in sorted(folder.glob("*.csv"))], tmp_path)
    proposal = read(files, Reading())
    last = proposal.found[-1]
    again = load_case(worksheet_of(files, proposal, last).write()).stock
    assert again.catch == last.stock.catch != proposal.found[0].stock.catch
    assert [i.observed for i in again.indices.values()] == [
        i.observed for i in last.stock.indices.values()
    ]


def test_what_is_entered_wins_over_a_runs_own_option(tmp_path):
    text = "format = 4\ndata.file = 'stock.csv'\nruns.continuous-time.q.cpue = [0.1, 0.2]"
    (case := Path(tmp_path / "x")).write_text(text)
    files = uploaded([("mine.toml", case), ("stock.csv", STOCK)], tmp_path)
    typed = {"options.q.cpue:low": "0.001", "options.q.cpue:high": "4e-3", "advice.fractile": "20"}
    settings, _ = form.settings_of(form.entries(load_case(STOCK).stock), typed)
    [run] = (
        Assessor()
        .assess(Worksheet(files, files.layout).with_settings(settings))
        .comparison.contents.runs
    )
    assert run.options["q"]["cpue"]["median"] == pytest.approx(0.002)
    assert run.rule.fractile == 0.2
