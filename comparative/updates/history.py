"""The historical retrospective: stored assessments of a stock, as they were made."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from comparative.comparison.drawn import assessment_history
from comparative.errors import InputError
from comparative.updates.stored import Folder, matched, stored


def history(
    folders: Sequence[Folder], out: Folder | None = None, *, replace: bool = False
) -> pd.DataFrame:
    """Overlay the stored assessments of the same stocks: the historical retrospective.

    Nothing is refitted.

    Parameters
    ----------
    folders : list of str or path
        Result folders of any release, in any order.
    out : str or path, optional
        A folder for ``history.csv`` and a report.
    replace : bool, default False
        Whether `out` may replace edited files or other results.

    Returns
    -------
    DataFrame
        The base case's own estimates by year, and its advice, for each ``assessment``, which is the
        year that it advised for. `comparative.plot.history` draws it.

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
    >>> comparative.history(["to-2019", "to-2020"])["assessment"].unique().tolist()
    [2020, 2021]
    """
    if isinstance(folders, str | os.PathLike) or not folders:
        raise InputError("Give a list of result folders.")
    opened = [stored(folder) for folder in folders]
    names = [each.folder.resolve().name for each in opened]
    if len(set(names)) < len(names):  # as with 2023/results and 2024/results
        names = [str(each.folder) for each in opened]
    tables = [
        assessment_history(each.contents, own, name).assign(case=case.name)
        for each, name in zip(opened, names, strict=True)
        for case, own in matched(opened[-1], each)
    ]
    table = pd.concat([table for table in tables if len(table)] or tables[:1])
    table = table.sort_values(["case", "assessment"], kind="stable", ignore_index=True)
    table.attrs["simulated"] = opened[-1].simulated
    if out is not None:
        from comparative.updates.saving import save_history

        save_history(table, opened, Path(out), replace)
    return table
