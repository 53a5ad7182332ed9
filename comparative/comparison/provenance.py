"""The versions of the software behind a result."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from comparative.comparison.run import Run
from comparative.methods.registry import DISTRIBUTION, plugin_distribution
from comparative.r.versions import installed
from comparative.resources import shipped

LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lmfit", "nutpie", "arviz", "statsmodels", "rpy2")


def versions(runs: Iterable[Run]) -> dict[str, dict[str, str]]:
    python = {"Python": platform.python_version()}
    names = [DISTRIBUTION, *LIBRARIES]
    r: dict[str, str] = {}
    for run in runs:
        r |= run.result.versions
        names.append(plugin_distribution(run.method) or DISTRIBUTION)
    python |= {name: version for name in dict.fromkeys(names) if (version := installed(name))}
    return {"python": python, "r": r}


@cache
def code_fingerprint(method: str) -> str:
    """Changes with our code, and with the version of the plugin that holds this method."""
    digest = hashlib.sha256(str(installed(plugin_distribution(method) or DISTRIBUTION)).encode())
    package = Path(__file__).parent.parent
    for source in (*sorted(package.rglob("*.py")), *sorted(shipped("r_scripts").glob("*.R"))):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
