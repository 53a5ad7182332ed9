"""The lock, the doctor, and stand-ins for what Windows does differently."""

import contextlib
import errno
import importlib
import os
import re
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import psutil
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT, command, ends

from comparative import cli
from comparative.r import versions
from comparative.r.worker import WORKER, RFailure


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize("system", ["linux", "win32"])
def test_the_lock_pins_every_requirement_within_its_range(python, system):
    lines = [x for x in (ROOT / "requirements.lock").read_text().splitlines() if x[0] != "#"]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@]+)?", line) for line in lines)
    where = {"python_version": python, "python_full_version": f"{python}.1", "sys_platform": system}
    pins = {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in map(Requirement, lines)
        if pin.marker is None or pin.marker.evaluate(where)
    }
    file = tomllib.loads((ROOT / "pyproject.toml").read_text())
    groups = file["project"]["optional-dependencies"] | file["dependency-groups"]
    for group in (file["project"]["dependencies"], *groups.values()):
        for need in map(Requirement, group):
            assert pins[canonicalize_name(need.name)] in need.specifier, need


@pytest.mark.slow
def test_the_doctor_fits_with_each_engine(r):
    done = command("doctor")
    assert done.returncode == 0, done.stdout
    for engine in ("compiled models", "the sampler", "our R implementations", "JAGS"):
        assert re.search(f"ok +{engine}", done.stdout)


@pytest.mark.slow
def test_the_doctor_does_not_pass_a_sampler_that_fails(tmp_path):
    (tmp_path / "nutpie.py").write_text("raise TypeError('its class has changed')")
    done = command("doctor", PYTHONPATH=str(tmp_path), R_HOME=str(tmp_path))
    assert done.returncode == 1
    assert re.search("ok +compiled models", done.stdout)
    assert re.search("failed +the sampler: TypeError: its class has changed", done.stdout)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for R is a shell script")
def test_r_is_found_in_the_registry_and_heard_on_standard_error(tmp_path, monkeypatch):
    program = tmp_path / "Program Files" / "R" / "bin" / "x64" / "R"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\necho 'R version 4.5.1 (2025-06-13 ucrt)' >&2")
    program.chmod(0o755)

    def open_key(root, path):
        if (root, path) != ("machine", r"Software\R-core\R"):
            raise FileNotFoundError
        return contextlib.nullcontext({"InstallPath": str(program.parents[2])})

    registry = SimpleNamespace(HKEY_CURRENT_USER="user", HKEY_LOCAL_MACHINE="machine")
    registry.OpenKey, registry.QueryValueEx = open_key, lambda key, name: (key[name], 1)
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert versions.r_version() is None
    monkeypatch.setitem(sys.modules, "winreg", registry)
    assert versions.r_version() == (4, 5, 1)
    variables = versions.r_variables()
    assert variables["R_HOME"] == str(program.parents[2])
    assert variables["PATH"].split(os.pathsep) == [str(program.parent), str(tmp_path)]


def test_the_fix_for_rpy2_suits_cmd(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\Program Files\Python\python.exe")
    fix = versions.rpy2_fix((4, 2, 2))
    assert fix.endswith(r'"C:\Program Files\Python\python.exe" -m pip install "rpy2>=3.5.17,<3.6"')
    assert "'" not in fix


@pytest.mark.slow
def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    code = """
import os, time
from comparative.parallel import run_each
def work():
    os.getppid = lambda parent=os.getppid(): parent
    print(os.getpid(), flush=True)
    time.sleep(99)
list(run_each(work, [()], 2, if_lost=print))"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert ends(worker)


@pytest.mark.slow
def test_a_pipe_to_r_that_breaks_with_einval_fails_one_call(r, monkeypatch):
    process = WORKER._started()

    def broken(_):
        process.child.kill()
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(process.child, "stdin", SimpleNamespace(write=broken, close=lambda: None))
    with pytest.raises(RFailure, match="process died"):
        WORKER.call("sum", {"x": [1, 2]})
    assert WORKER.call("sum", {"x": [1, 2]}).value == [3]


def test_output_that_breaks_with_einval_gives_no_traceback():
    code = f"""
import sys
from {cli.__name__} import app, main
@app.command()
def talk():
    sys.platform = "win32"
    raise OSError({errno.EINVAL}, "Invalid argument")
main()"""
    done = subprocess.run([sys.executable, "-c", code, "talk"], capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"")


def test_setting_up_needs_neither_apt_nor_geteuid(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    set_up = importlib.import_module("set_up")
    monkeypatch.delattr(os, "geteuid", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    set_up.apt_install(["r-base-core"])
    assert "docs/installing.md" in capsys.readouterr().out
    monkeypatch.setattr(sys, "platform", "win32")
    assert set_up.Environment(tmp_path).programs == tmp_path / "Scripts"
