"""Installs the system packages that it may, and the locked Python ones in .venv."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
LOCK = ROOT / "requirements.lock"
BUILD_TOOLS = ("editables", "hatchling", "setuptools", "wheel", "cffi")
VERSIONS = runpy.run_path(str(ROOT / "comparative" / "r" / "versions.py"))
R_PACKAGES = {"minpack.lm": "r-cran-minpack.lm", "rjags": "r-cran-rjags"}
TEST_PROGRAMS = {"chromium": "chromium", "chromedriver": "chromium-driver"}


def say(text: str) -> None:
    print(f"==> {text}\n", end="", flush=True)  # in one write, as two threads may speak


def succeeds(*command: str | Path, **variables: str) -> bool:
    return subprocess.run(command, env=os.environ | variables).returncode == 0


def apt_install(packages: list[str]) -> None:
    """As root, or through a sudo that needs no password; otherwise it only says what to run."""
    allowed = not os.environ.get("COMPARATIVE_NO_APT")
    if not shutil.which("apt-get"):
        say(f"Not installed: {' '.join(packages)}. docs/installing.md says how to add them.")
        return
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if allowed and (not prefix or (shutil.which("sudo") and succeeds(*prefix, "true"))):
        say(f"Installing with apt: {' '.join(packages)}")
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds(*apt, "update")
        if succeeds(*apt, "install", "-y", "--no-install-recommends", *packages):
            return
    say(f"Not installed. To add them: sudo apt-get install {' '.join(packages)}")


def missing_system_packages(tests: bool) -> list[str]:
    r = VERSIONS["find_r"]()
    if r is None:
        missing = ["r-base-core", *R_PACKAGES.values()]
    else:
        found = "quit(status = !nzchar(system.file(package = commandArgs(TRUE))))"
        has = {name: succeeds(r, "--no-echo", "-e", found, "--args", name) for name in R_PACKAGES}
        missing = [package for name, package in R_PACKAGES.items() if not has[name]]
    if importlib.util.find_spec("ensurepip") is None:
        missing.append("python3-venv")
    if tests:
        missing += [package for name, package in TEST_PROGRAMS.items() if not shutil.which(name)]
    return missing


@dataclass(frozen=True)
class Environment:
    """A virtual environment. Unless `locked`, it takes any versions that the ranges allow."""

    folder: Path
    locked: bool = True

    @classmethod
    def create(cls, folder: Path, python: str = sys.executable, locked: bool = True) -> Environment:
        venv = cls(folder, locked)
        if not shutil.which("pip", path=venv.programs):
            say(f"Creating {folder.name}")
            subprocess.run([python, "-m", "venv", folder], check=True)
        return venv

    @property
    def programs(self) -> Path:
        return self.folder / ("Scripts" if sys.platform == "win32" else "bin")

    def run(self, program: str, *arguments: str | Path, **variables: str) -> None:
        command = [self.programs / program, *arguments]
        subprocess.run(command, check=True, env=os.environ | variables)

    def install(self, *wanted: str | Path, pins: Path = LOCK, **variables: str) -> None:
        # An isolated build would take the newest build tools, whatever the lock says.
        held = ["--constraint", pins, "--no-build-isolation"] if self.locked else []
        self.run("python", "-m", "pip", "install", "--quiet", *held, *wanted, **variables)

    def install_project(self, extras: str = "", *flags: str) -> None:
        self.install(*BUILD_TOOLS)
        self.install(*flags, "--editable", f"{ROOT}{extras}")

    def install_rpy2(self) -> None:
        r = VERSIONS["r_version"]()
        if r is None:
            say("There is no R. The native methods will run, and the R ones will be unavailable.")
            return
        wanted = VERSIONS["rpy2_requirement"](r)
        say(f"Installing {wanted} for R {'.'.join(map(str, r))}")
        # The lock has the rpy2 for a new R. For an older R, the range holds one version alone.
        lines = LOCK.read_text().splitlines()
        if "<" in wanted:
            lines = [line for line in lines if not line.startswith("rpy2")]
        pins = self.folder / "rpy2-pins.txt"
        pins.write_text("\n".join(lines))
        # Going back a version in place would leave parts of the newer one behind.
        parts = ("rpy2", "rpy2-rinterface", "rpy2-robjects")
        self.run("python", "-m", "pip", "uninstall", "-qq", "--yes", *parts)
        try:
            # In this mode rpy2 needs neither a compiler nor R's headers.
            self.install(wanted, pins=pins, RPY2_CFFI_MODE="ABI")
        except subprocess.CalledProcessError:
            say("rpy2 did not install. The native methods will run; see: comparative doctor")


def set_up(tests: bool = False) -> Environment:
    """Install everything, and do nothing else."""
    with ThreadPoolExecutor(1) as other_core:
        if missing := missing_system_packages(tests):
            apt = other_core.submit(apt_install, missing)
            if "python3-venv" in missing:
                apt.result()
        venv = with_python_packages(tests)
    suits_r = "import sys, comparative.r.versions as v; sys.exit(bool(v.why_no_r()))"
    if not succeeds(venv.programs / "python", "-c", suits_r):
        venv.install_rpy2()
    return venv


def with_python_packages(tests: bool) -> Environment:
    venv = Environment.create(VENV)
    wanted = (ROOT / "pyproject.toml").read_bytes() + LOCK.read_bytes()
    state = hashlib.sha256(wanted).hexdigest()
    stamp = VENV / ("installed-for-tests.txt" if tests else "installed.txt")
    if not stamp.exists() or stamp.read_text() != state:
        say("Installing the Python packages")
        # Half of pip's time goes on byte code, most of which the tests never import.
        venv.install_project(*(["[test]", "--no-compile"] if tests else ["[app]"]))
        stamp.write_text(state)
    return venv


def oldest_versions() -> list[str]:
    import tomllib  # not at the top, so that an old Python gets as far as our message

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["cluster"]
    return [need.split(",")[0].replace(">=", "==") for need in needs]


if __name__ == "__main__":  # the steps that tox.ini cannot spell out, in the environment at hand
    here = Environment(Path(sys.prefix), locked=False)
    if "oldest" in sys.argv:
        here.install(*oldest_versions())
    if "rpy2" in sys.argv:
        here.install_rpy2()
