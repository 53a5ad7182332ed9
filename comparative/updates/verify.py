"""Checks that a result folder is as it was written, and that its inputs give its results again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from comparative.advice.registry import installed_rules
from comparative.comparison.compare import Progress, compare, run_plans
from comparative.comparison.crosscheck import with_crosscheck
from comparative.comparison.tables import Comparison
from comparative.data.case import Case, Permission
from comparative.diagnostics import diagnose
from comparative.errors import InputError
from comparative.methods.ices_rule import GUARDED
from comparative.methods.registry import BrokenPlugin, method_class
from comparative.output.loading import DRAWS, RESULTS
from comparative.output.manifest import MANIFEST, Manifest, sha256
from comparative.runs.life_span import LIFE_HISTORY
from comparative.runs.plan import FOR_ALL, plan_runs
from comparative.updates.changes import version_changes
from comparative.updates.repeated import AGREE, DIFFER, NOT_VERIFIED, Finding, findings
from comparative.updates.stored import Folder, Stored, assessment_manifest, stored

RTOL = 1e-6  # a heuristic: the same code on another processor rounds differently


def verify(
    folder: Folder,
    *,
    rtol: float = RTOL,
    allow_scripts: Permission = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Check a result folder's hashes, and make its results again from its inputs.

    Nothing in the folder is changed.

    Parameters
    ----------
    folder : str or path
        The stored results of `compare`, `crosscheck` or `diagnose`.
    rtol : float, default 1e-6
        The relative difference within which two numbers agree.
    allow_scripts : bool, default False
        Whether to run the scripts in the folder. Otherwise their runs are not verified.
    jobs, progress
        These are as for `compare`.

    Returns
    -------
    DataFrame
        For each table, run and quantity, the ``stored`` and ``refitted`` values that are furthest
        apart. The ``verdict`` is "agree", "differ" or "not verified", and the folder passes only if
        all agree. Where something does not, the table "versions" lists the software that differs.

    Raises
    ------
    InputError
        If the folder holds no assessment, or is from a release that did not store its inputs.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> comparative.save(comparative.compare(stock, "ices-rb"), "results")
    >>> set(comparative.verify("results")["verdict"])
    {'agree'}
    """
    if not 0 <= rtol < 1:
        raise InputError(f"rtol must be from 0 to under 1, not {rtol!r}.")
    found = list(_hashes(assessment_manifest(folder)))
    spoilt = {row.quantity for row in found if row.verdict == DIFFER}
    # Other edited files are worth comparing too, but these are what the rest are compared with.
    if not any(name in (MANIFEST, RESULTS, DRAWS) or name.startswith("inputs/") for name in spoilt):
        own = stored(folder, with_draws=True)
        own.require_inputs("verify")
        found += _refitted(own, rtol, allow_scripts, {"jobs": jobs, "progress": progress})
    return pd.DataFrame(found, columns=Finding._fields)


def _hashes(manifest: Manifest) -> Iterator[Finding]:
    there = manifest.listed_files()
    edited = manifest.edited(there)
    for name, digest in {MANIFEST: "", **manifest.hashes}.items():
        now = "gone" if name not in there else sha256(manifest.folder / name) if digest else ""
        verdict = DIFFER if name in edited or name not in there else AGREE
        yield Finding("files", name, (digest or "")[:12], now[:12], verdict)


def _refitted(own: Stored, rtol: float, scripts: Permission, how: dict[str, Any]) -> list[Finding]:
    lacking: dict[tuple[str, str], str] = {}
    try:
        with own.cases(scripts) as cases:
            runnable = [_installed(case, lacking) for case in cases.values()]
            again = _again(own.comparison, runnable, how)
    except InputError as error:
        verdict = NOT_VERIFIED if lacking else DIFFER
        return [*_not_verified(lacking), Finding("inputs", "", "", str(error), verdict)]
    for run in again.contents.runs:
        if run.result.status == "unavailable" or "--allow-scripts" in run.result.message:
            lacking[run.case, run.name] = run.result.message
    found = [*_not_verified(lacking), *findings(own, again, lacking.keys(), rtol)]
    if any(row.verdict != AGREE for row in found):
        changed = version_changes(own.comparison, again)
        found += [Finding("versions", own.what, own.old, own.new, "") for own in changed]
    return found


def _not_verified(lacking: Mapping[tuple[str, str], str]) -> Iterator[Finding]:
    for (case, run), why in lacking.items():
        yield Finding("runs" if run else "advice", "", "", why, NOT_VERIFIED, case, run)


def _installed(case: Case, lacking: dict[tuple[str, str], str]) -> Case:
    """Return the case without any method or rule that is not installed.

    Each is added to `lacking` by its case and run, with an empty name for the rule.
    """
    runs, advice, known = {}, dict(case.advice), {*FOR_ALL, *LIFE_HISTORY}
    for name, section in case.runs.items():
        try:
            kind = method_class(section.method or name)
        except InputError:
            kind = BrokenPlugin
        if section.on_request or not issubclass(kind, BrokenPlugin):
            runs[name], known = section, known | kind.model_fields.keys()
        else:
            lacking[case.name, name] = f"The method '{section.method}' is not installed."
    if (rule := advice.get("rule", GUARDED)) not in installed_rules():
        lacking[case.name, ""] = f"The rule '{rule}' is not installed."
        advice = {key: value for key, value in advice.items() if not key.startswith("rule")}
    if len(runs) == len(case.runs):
        return replace(case, advice=advice)
    if all(section.on_request for section in runs.values()):
        raise InputError(f"None of the methods of '{case.name}' is installed.")
    advice = {key: value for key, value in advice.items() if key != "run" or value in runs}
    options = {key: value for key, value in case.options.items() if key in known}
    return replace(case, runs=runs, advice=advice, options=options, sensitivity=None)


def _again(first: Comparison, cases: Sequence[Case], how: dict[str, Any]) -> Comparison:
    """Give the same command, with the same seed."""
    settings = dict(first.command.settings)
    if first.command.name == "diagnose":
        return diagnose(list(cases), seed=first.seed, **settings, **how)
    if first.command.name == "run":
        return compare(list(cases), seed=first.seed, **how)
    # The R runs that a cross-check added are among the case's own by now.
    plans = plan_runs(cases)
    made = {(plan.stock.name, plan.name) for plan in plans}
    pairs = [
        (a, b)
        for a, b in settings.get("pairs", ())
        if all((case.name, name) in made for case in cases for name in (a, b))
    ]
    again = run_plans(cases, plans, first.seed, **how)
    return with_crosscheck(again, plans, pairs, settings.get("rtol"))
