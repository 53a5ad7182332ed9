"""Which R is here, and whether rpy2 suits it.

Uses the standard library alone, as the set-up script reads it before anything is installed.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

Version = tuple[int, ...]
INSTALL_R = (
    "On Debian or Ubuntu: apt-get install r-base-core r-cran-minpack.lm. "
    "Elsewhere see https://www.r-project.org."
)


def parse(text: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", text)[:3])


def r_version() -> Version | None:
    """Looks where rpy2 does: in R_HOME, or else on the PATH."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=str(Path(home) / "bin") if home else None)
    if program is None:
        return None
    try:
        answer = subprocess.run([program, "--version"], capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"R (?:version|Under development).*?(\d+\.\d+\.\d+)", answer.stdout)
    return parse(found[1].decode()) if found else None


def installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def rpy2_requirement(r: Version) -> str:
    """A newer rpy2 installs on an older R, and then fails at import."""
    return "rpy2>=3.6.7" if r >= (4, 5) else "rpy2>=3.5.17,<3.6"


def rpy2_mismatch(r: Version, rpy2: str | None, rinterface: str | None) -> str | None:
    """`rinterface` is a part of rpy2 3.6, which a downgrade leaves behind."""
    if rpy2 is None:
        return "rpy2 is not installed"
    if r >= (4, 6) and parse(rpy2) < (3, 6, 7):
        return f"rpy2 {rpy2} is too old for R {r[0]}.{r[1]}"
    if r < (4, 5) and parse(rpy2) >= (3, 6):
        return f"rpy2 {rpy2} is too new for R {r[0]}.{r[1]}"
    if parse(rpy2) < (3, 6) and rinterface:
        return f"rpy2 {rpy2} is mixed with rpy2-rinterface {rinterface}"
    return None


def rpy2_fix(r: Version) -> str:
    pip = f"{sys.executable} -m pip"
    install = f"{pip} install '{rpy2_requirement(r)}'"
    if installed("rpy2") is None:
        return install
    return f"{pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects && {install}"


def why_no_r() -> str | None:
    """What stops R from running, with the fix; None if nothing does."""
    r = r_version()
    if r is None and "R_HOME" in os.environ:
        return f"R_HOME is '{os.environ['R_HOME']}', where there is no R. Unset or correct it."
    if r is None:
        return f"R is not installed, or not on the PATH. {INSTALL_R}"
    if mismatch := rpy2_mismatch(r, installed("rpy2"), installed("rpy2-rinterface")):
        return f"{mismatch}. Run: {rpy2_fix(r)}"
    return None
