"""What changed from one stored assessment to the next, and what each change did."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from comparative.answer.parts import RATIOS
from comparative.comparison.compare import Progress
from comparative.data.case import Case, Permission
from comparative.report.updates import diff_as_text
from comparative.updates import bridge as bridging
from comparative.updates.changes import Change, data_changes, setting_changes, version_changes
from comparative.updates.stored import Folder, Stored, matched, stored

OF_THE_ANSWER = ["run", "year", "catch", "target_catch", *RATIOS, "msy", "spr"]
OF_THE_ANSWER += ["b_bmsy_model", "f_fmsy_model"]


@dataclass(frozen=True)
class Diff:
    """The difference between two stored assessments.

    Attributes
    ----------
    changes : DataFrame
        Each data value, setting and version that changed.
    status : DataFrame
        The old and the new status and advice.
    bridge : DataFrame
        The status and advice after each step from the old to the new. It has no rows unless it
        was asked for.
    """

    changes: pd.DataFrame
    status: pd.DataFrame
    bridge: pd.DataFrame

    def __repr__(self) -> str:
        return diff_as_text(self.changes, self.status, self.bridge)


def diff(
    old: Folder,
    new: Folder,
    bridge: bool = False,
    out: Folder | None = None,
    *,
    replace: bool = False,
    allow_scripts: Permission = False,
    progress: Progress | None = None,
) -> Diff:
    """List what differs between two result folders of the same stocks.

    Parameters
    ----------
    old, new : str or path
        Result folders of any release.
    bridge : bool, default False
        Whether to make a bridging analysis, which refits step by step from the old inputs to the
        new. Both folders must have their ``inputs``. The size of each step depends on the order of
        the steps.
    out : str or path, optional
        A folder for the tables and a report.
    replace : bool, default False
        Whether `out` may replace edited files or other results.
    allow_scripts : bool, default False
        Whether the bridge may run the scripts in those folders.
    progress : callable, optional
        It is called before each piece of work with a label, the number done and the number in all.

    Returns
    -------
    Diff
        Its DataFrames are ``changes``, with each data value, setting and version that changed;
        ``status``, with the old and new status and advice; and ``bridge``, with those after each
        step.

    Raises
    ------
    InputError
        If the folders are of different stocks or units.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> for year in (2019, 2020):
    ...     found = comparative.compare(stock.between(1991, year), "ices-rb")
    ...     comparative.save(found, f"to-{year}")
    >>> changes = comparative.diff("to-2019", "to-2020").changes
    >>> "catch" in changes["what"].tolist()
    True
    """
    before, after = stored(old), stored(new)
    pairs = matched(after, before)
    for each in (before, after) if bridge else ():
        each.require_inputs("a bridge")
    if out is not None:
        from comparative.updates.saving import check_diff

        check_diff([before, after], Path(out), replace)
    changes, status, steps = [], [], []
    with before.cases(allow_scripts) as old_inputs, after.cases(allow_scripts) as new_inputs:
        for later, earlier in pairs:
            inputs = old_inputs.get(earlier.name), new_inputs.get(later.name)
            # A stored stock is less any known creep, so the inputs are truer where both have them.
            stocks = [case.stock for case in (inputs if all(inputs) else (earlier, later)) if case]
            found = [
                *data_changes(*stocks),
                *setting_changes(before.comparison, after.comparison, earlier, later),
                *_script_changes(*inputs),
                *version_changes(before.comparison, after.comparison),
            ]
            changes += [(later.name, *change) for change in found]
            status += [(later.name, *row) for row in _status(before, after, earlier, later)]
            if bridge and inputs[0] and inputs[1]:
                ends = (before.contents, earlier), (after.contents, later)
                first = bridging.Inputs.of(inputs[0], before.comparison.seed)
                last = bridging.Inputs.of(inputs[1], after.comparison.seed)
                rows = bridging.bridge(ends, first, last, progress)
                steps += [{"case": later.name, **row} for row in rows]
    made = Diff(
        pd.DataFrame(changes, columns=["case", *Change._fields]),
        pd.DataFrame(status, columns=["case", "quantity", "old", "new"]),
        pd.DataFrame(steps, columns=bridging.COLUMNS),
    )
    made.bridge.attrs["simulated"] = after.simulated
    if out is not None:
        from comparative.updates.saving import save_diff

        save_diff(vars(made), [before, after], Path(out), replace)
    return made


def _status(old: Stored, new: Stored, earlier: Case, later: Case) -> Iterator[tuple[str, Any, Any]]:
    before = bridging.figures_of(old.contents, earlier)
    after = bridging.figures_of(new.contents, later)
    for name in OF_THE_ANSWER:
        if not pd.isna([before.get(name), after.get(name)]).all():
            yield name, before.get(name), after.get(name)


def _script_changes(old: Case | None, new: Case | None) -> Iterator[Change]:
    """A script is known by its content, whose hash is in the name of its copy."""
    for name in old.runs.keys() & new.runs.keys() if old and new else ():
        scripts = [case.runs[name].options.get("script") for case in (old, new) if case]
        if scripts[0] != scripts[1]:
            yield Change("setting", f"{name}: script", float("nan"), *scripts)
