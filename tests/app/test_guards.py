"""What keeps the app to one person, tried on an app that the test starts."""

import http.client
import io
import os
import signal
import stat
import zipfile
from urllib.parse import urlsplit

import psutil
import pytest
from browsing import started_app
from support import ROOT, command

from comparative import InputError, load_case
from comparative.app import uploads
from comparative.app.assessor import basis_of, planned
from comparative.app.guard import Guard
from comparative.app.uploads import own_files, uploaded
from comparative.app.work import Work
from comparative.app.worksheet import Worksheet
from comparative.reading.case_file import shipped_cases
from comparative.runs.kept_fits import data_of

STOCK = ROOT / "examples" / "r_script" / "stock.csv"
SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


@pytest.fixture(scope="module")
def app(tmp_path_factory):

    scratch = tmp_path_factory.mktemp("scratch")
    with started_app(STOCK, env=os.environ | {"TMPDIR": str(scratch)}) as (address, process):
        yield urlsplit(address), process, scratch
        process.send_signal(getattr(signal, "SIGHUP", signal.SIGTERM))  # its terminal is closed
        process.wait(30)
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
        "advice.previous = '..'",
        "data.cmsy_id = 'sub/stock.csv'",
        "catch.file = '/other.xlsx#Sheet'",
        "indices.a = { step = 'swept-area', options = { strata = '/other.csv' } }",
        "runs.r-script.script = 'stock.csv'",
        "options.script = 'stock.csv'",
        "data.package = 'stats'",
        "runs.jabba.package_options = { output = 'x' }",
    ],
)
def test_a_case_file_reaches_nothing_but_the_files_that_came_with_it(line):
    case = f"format = 4\ndata.file = 'stock.csv'\n{line}".encode()
    with pytest.raises(InputError, match="mine.toml.*(plain name|reaches into R|names a folder)"):
        uploaded([("mine.toml", case), ("stock.csv", STOCK.read_bytes())])


@pytest.mark.parametrize("name", ["../a.csv", "a\\b.csv", "c:a.csv", "a.py", "a.RData", "a"])
def test_an_upload_has_a_plain_name_of_a_table(name):
    with pytest.raises(InputError, match="plain name|the app takes|an R file can run code"):
        uploaded([(name, STOCK.read_bytes())])


def archive(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as made:
        for name, text in files.items():
            made.writestr(name, text)
    return [("a.zip", content.getvalue())]


@pytest.mark.parametrize("folder", ["", "stock/", "../../", "/"])
def test_an_archive_gives_plain_names_whatever_its_folder(folder):
    given = uploaded(archive({f"{folder}a.csv": "1", "__MACOSX/._a.csv": ""}))
    assert given.files == {"a.csv": b"1"}


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({f"{n}.csv": "" for n in range(51)}, "may hold 50 files"),
        ({"a.csv": "1" * 1000, "b.csv": "1" * 1000}, "may hold 50 files"),
        ({"a.csv": "", "../b.csv": ""}, "in one folder"),
        ({"b.zip": ""}, "the app takes"),
    ],
)
def test_an_archive_is_bounded(files, said, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UNPACKED", 1500)
    with pytest.raises(InputError, match=said):
        uploaded(archive(files))
    with pytest.raises(InputError, match="cannot be unpacked"):
        uploaded([("a.zip", b"no archive")])


def test_on_port_80_a_browser_names_no_port():
    guard = Guard(None, "127.0.0.1:80")
    headers = [(b"host", b"127.0.0.1"), (b"origin", b"http://127.0.0.1")]
    assert guard._refusal({"type": "http", "path": f"{guard.prefix}/", "headers": headers}) is None


def case_of(work, folder):
    sheet = Worksheet(folder)
    return sheet.case(work, sheet.layout(work, sheet.read(work)))


@pytest.mark.parametrize("name", shipped_cases())
def test_a_shipped_case_is_the_same_once_copied(name, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPARATIVE_DATA", str(shared / "data"))
    first, again = load_case(name), case_of(Work.of(own_files([name])), tmp_path)
    assert planned(again)[0].rule == planned(first)[0].rule
    assert basis_of(planned(again)) == basis_of(planned(first))


@pytest.mark.parametrize(
    "name", ["many-stocks-in-two-files", "two-files-on-the-command-line", "aspic5-inp"]
)
def test_the_case_file_has_the_stock_that_the_files_were_read_as(name, tmp_path):
    paths = sorted(set((ROOT / "tests/faults/reading" / name).glob("*.[ci]??")))
    work = Work.of(uploaded([(path.name, path.read_bytes()) for path in paths]))
    proposal = Worksheet(tmp_path).read(work).proposal
    work = work.read_with(proposal.settings).setting(["data", "select"], proposal.found[-1].name)
    assert data_of(case_of(work, tmp_path).stock) == data_of(proposal.found[-1].stock)
