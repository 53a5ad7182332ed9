"""Which R is here, and whether rpy2 suits it.

Uses the standard library alone, as the set-up script reads it before anything is installed.
"""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

Version = tuple[int, ...]
INSTALL_R = (
    "On Debian or Ubuntu: apt-get install r-base-core r-cran-minpack.lm. "
    "Elsewhere see https://www.r-project.org."
)


def parse(text: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", text)[:3])


def registered_r_home() -> str | None:
    """R's Windows installer records where it is in the registry, and not on the PATH."""
    try:
        registry = import_module("winreg")
    except ImportError:
        return None
    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        try:
            with registry.OpenKey(root, r"Software\R-core\R") as key:
                return str(registry.QueryValueEx(key, "InstallPath")[0])
        except OSError:
            continue
    return None


def _program_in(home: str) -> str | None:
    folders = (Path(home) / "bin" / "x64", Path(home) / "bin")
    return shutil.which("R", path=os.pathsep.join(map(str, folders)))


def find_r() -> str | None:
    """R's program. Looks where rpy2 does: in R_HOME; or else on the PATH, then in the registry."""
    if home := os.environ.get("R_HOME"):
        return _program_in(home)
    if program := shutil.which("R"):
        return program
    home = registered_r_home()
    return _program_in(home) if home else None


def r_variables() -> dict[str, str]:
    """What a process needs to embed the R that we found. Windows finds R's DLLs by the PATH."""
    home = os.environ.get("R_HOME") or (None if shutil.which("R") else registered_r_home())
    program = _program_in(home) if home else None
    if not (home and program):
        return {}
    # R prints a warning, which stops rpy2, unless its home is spelt as it spells it.
    others = {name: value for name, value in os.environ.items() if name != "R_HOME"}
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        own = subprocess.check_output([program, "RHOME"], env=others, text=True, timeout=30).strip()
        home = own if Path(own).samefile(home) else home
    path = os.pathsep.join([str(Path(program).parent), os.environ.get("PATH", "")])
    return {"R_HOME": home, "PATH": path}


def r_version() -> Version | None:
    program = find_r()
    if program is None:
        return None
    try:
        answer = subprocess.run([program, "--version"], capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return None
    said = answer.stdout + answer.stderr  # on Windows it answers on the second
    found = re.search(rb"R (?:version|Under development).*?(\d+\.\d+\.\d+)", said)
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
    """In double quotes and without &&, so that cmd takes it as a Unix shell does."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    install = f'{python} -m pip install "{rpy2_requirement(r)}"'
    if installed("rpy2") is None:
        return install
    return f"{python} -m pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects, and then: {install}"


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
