"""The command and the versions of the software behind a result."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from comparative.advice.registry import installed_rules
from comparative.methods.registry import DISTRIBUTION, plugin_distribution
from comparative.r.versions import installed
from comparative.runs.run import Run

LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lmfit", "nutpie", "arviz", "statsmodels", "rpy2")


@dataclass(frozen=True)
class Command:
    """What made a comparison, with those of its settings that belong to no one run."""

    name: Literal["run", "crosscheck", "diagnose"] = "run"
    settings: Mapping[str, Any] = field(default_factory=dict)


def versions(runs: Iterable[Run]) -> dict[str, dict[str, str]]:
    python = {"Python": platform.python_version()}
    names = [DISTRIBUTION, *LIBRARIES]
    r: dict[str, str] = {}
    for run in runs:
        r |= run.result.versions
        names.append(plugin_distribution(run.method) or DISTRIBUTION)
        if (entry := installed_rules().get(run.rule.rule)) and entry.dist:
            names.append(entry.dist.name)
    python |= {name: version for name in dict.fromkeys(names) if (version := installed(name))}
    return {"python": python, "r": r}
