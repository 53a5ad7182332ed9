"""Makes .venv with the project in it, R where that is allowed, and the rpy2 that suits that R.

Needs only the standard library. Set COMPARATIVE_NO_APT=1 to keep it from using apt.
"""

from __future__ import annotations

import argparse
import hashlib
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
VERSIONS = runpy.run_path(str(ROOT / "comparative" / "r" / "versions.py"))
R_PACKAGES = {"minpack.lm": "r-cran-minpack.lm", "rjags": "r-cran-rjags"}
TEST_PROGRAMS = {"chromium": "chromium", "chromedriver": "chromium-driver"}


def say(text: str) -> None:
    print(f"==> {text}", flush=True)


def succeeds(*command: str | Path, **variables: str) -> bool:
    return subprocess.run(command, env=os.environ | variables).returncode == 0


def apt_install(packages: list[str]) -> None:
    """As root, or through a sudo that needs no password; otherwise it only says what to run."""
    allowed = shutil.which("apt-get") and not os.environ.get("COMPARATIVE_NO_APT")
    prefix = [] if allowed and os.geteuid() == 0 else ["sudo", "-n"]
    if allowed and (not prefix or (shutil.which("sudo") and succeeds(*prefix, "true"))):
        say(f"Installing with apt: {' '.join(packages)}")
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds(*apt, "update")
        if succeeds(*apt, "install", "-y", "--no-install-recommends", *packages):
            return
    say(f"Not installed. To add them: sudo apt-get install {' '.join(packages)}")


def missing_system_packages(tests: bool) -> list[str]:
    if VERSIONS["r_version"]() is None:
        missing = ["r-base-core", *R_PACKAGES.values()]
    else:
        found = "quit(status = !nzchar(system.file(package = commandArgs(TRUE))))"
        has = {name: succeeds("Rscript", "-e", found, name) for name in R_PACKAGES}
        missing = [package for name, package in R_PACKAGES.items() if not has[name]]
    if importlib.util.find_spec("ensurepip") is None:
        missing.append("python3-venv")
    if tests:
        missing += [package for name, package in TEST_PROGRAMS.items() if not shutil.which(name)]
    return missing


def install_rpy2() -> None:
    """Into the environment of the Python that runs this."""
    r = VERSIONS["r_version"]()
    if r is None:
        say("There is no R. The native methods will run, and the R ones will be unavailable.")
        return
    if VERSIONS["why_no_r"]() is None:
        return
    wanted, pip = VERSIONS["rpy2_requirement"](r), (sys.executable, "-m", "pip", "-q")
    say(f"Installing {wanted} for R {'.'.join(map(str, r))}")
    if VERSIONS["installed"]("rpy2"):
        succeeds(*pip, "uninstall", "-y", "rpy2", "rpy2-rinterface", "rpy2-robjects")
    # In this mode rpy2 needs neither a compiler nor R's headers.
    if not succeeds(*pip, "install", wanted, RPY2_CFFI_MODE="ABI"):
        say("rpy2 did not install. The native methods will run; see 'comparative doctor'.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", action="store_true", help="also install tox and a browser")
    parser.add_argument("--rpy2", action="store_true", help="only install rpy2, for this Python")
    given = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("comparative needs Python 3.11 or newer. Try: make PYTHON=python3.11")
    if given.rpy2:
        install_rpy2()
        return
    if missing := missing_system_packages(given.tests):
        apt_install(missing)
    python, stamp = VENV / "bin" / "python", VENV / "installed.txt"
    if not (VENV / "bin" / "pip").exists():
        say("Creating .venv")
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    wanted = ["tox"] * (given.tests and not (VENV / "bin" / "tox").exists())
    if not stamp.exists() or stamp.read_text() != state:
        wanted += ["-e", str(ROOT)]
    if wanted:
        say("Installing the Python packages")
        subprocess.run([python, "-m", "pip", "install", "-q", *wanted], check=True)
        stamp.write_text(state)
    subprocess.run([python, __file__, "--rpy2"], check=True)


if __name__ == "__main__":
    main()
