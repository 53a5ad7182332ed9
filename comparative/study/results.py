"""The results of a simulation study."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.methods.base import Method
from comparative.study import performance
from comparative.study.replicate import checksum
from comparative.study.spec import simulators
from comparative.study.trial import Trial

By = str | Sequence[str] | None
# A table that is large is read when it is first asked for.
Table: TypeAlias = pd.DataFrame | Callable[[], pd.DataFrame]


@dataclass(frozen=True)
class Origin:
    """What a replicate can be simulated again from. Without `trials`, they are made from `spec`.

    `checksum` gives that of the data which the runs saw in a replicate, or None if there is none.
    `methods` has each run's method, and `version` is that of this package in a stored study.
    """

    spec: Mapping[str, Any] | None = None
    checksum: Callable[[str, int], float | None] = lambda scenario, replicate: None
    trials: Sequence[Trial] = field(default=(), repr=False)
    methods: Sequence[Method | str] = ()
    version: str | None = None


class Study(Mapping[str, pd.DataFrame]):
    """The results of a simulation study or a management strategy evaluation.

    `run_study` and `comparative.load` return one. Each table is reached by its name, as a key or as
    an attribute.

    Attributes
    ----------
    replicates : DataFrame
        A row for each fit and quantity, with the truth, and each factor as a column.
    scores : DataFrame
        The median relative error, coverage and other scores of each run in each scenario.
    factors : DataFrame
        A row for each scenario.
    closed_loop : DataFrame
        Each management procedure's yield and risk, if the spec has a closed loop.

    Examples
    --------
    >>> import comparative
    >>> runs = {"schaefer": {"uncertainty": "hessian"}}
    >>> spec = {"replicates": 5, "runs": runs, "scenarios": {"main": {"creep": [0, 0.02]}}}
    >>> study = comparative.study.run_study(spec, jobs=1)
    >>> table = study.performance(by=["creep"]).query("measure == 'coverage' and quantity == 'msy'")
    >>> table["n"].tolist()
    [5, 5]
    """

    def __init__(self, tables: Mapping[str, Table], origin: Origin | None = None):
        self._tables, self.origin = dict(tables), origin or Origin()

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise KeyError(f"This study has no table '{name}'. {suggest(str(name), self._tables)}")
        if not isinstance(table := self._tables[name], pd.DataFrame):
            table = self._tables[name] = table()
        return table

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in (tables := self.__dict__.get("_tables", {})):
            raise AttributeError(f"This study has no table '{name}'. {suggest(name, tables)}")
        return self[name]

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        counts = (self["scores"][name].nunique() for name in ("scenario", "run"))
        return "<Study of {} scenarios and {} runs, with the tables {}>".format(
            *counts, ", ".join(self)
        )

    def with_tables(self, **tables: Table) -> Study:
        """Return the study with these tables added or replaced."""
        return Study(self._tables | tables, self.origin)

    def performance(self, by: By = None, fits: str = "all") -> pd.DataFrame:
        """Return every performance measure, with its Monte Carlo standard error and its count.

        Parameters
        ----------
        by
            The factors to group by. By default each scenario is a group, and ``[]`` pools them all.
        fits
            "all" counts every fit with numbers; "converged" those that converged; and
            "all-converged" the replicates in which every run that could be tried converged.

        Returns
        -------
        DataFrame
            Those factors, ``run``, ``quantity``, ``measure``, ``value``, ``mcse`` and ``n``. A
            failed fit counts only in ``convergence_rate``, which is always of every fit tried. A
            missing interval is a miss, unless the run never gives one.
        """
        return performance.performance(self["replicates"], self.grouping(by), fits)

    def paired(self, first: str, second: str, by: By = None, fits: str = "all") -> pd.DataFrame:
        """Return each measure of the first run less that of the second, as ``difference``.

        Each is on the replicates in which both runs count, and its ``mcse`` allows for their
        having seen the same data. `by` and `fits` are as for `performance`.
        """
        return performance.paired(self["replicates"], first, second, self.grouping(by), fits)

    def importance(self, fits: str = "all", signed: bool = False) -> pd.DataFrame:
        """Return the share of the variance in each run's errors that each factor explains.

        It is an analysis of variance of the size of log(estimate / truth), or with `signed` of
        that log itself. The row "interactions" also holds what confounded factors share, and
        "residual" the variance among the replicates of a scenario.
        """
        return performance.importance(self["replicates"], self._factors[1:], fits, signed)

    def stock(self, scenario: str, replicate: int, *, data_dir: str | Path | None = None) -> Stock:
        """Return the simulated data that the runs saw in one replicate, before any closed loop.

        The replicate is simulated again. A study that was loaded looks for any files that its spec
        names in the working folder, or under `data_dir`.

        Raises
        ------
        InputError
            If the data do not come out as they did, as the code or a file has changed.
        """
        names, origin = self["factors"]["scenario"].tolist(), self.origin
        if scenario not in names:
            raise InputError(f"There is no scenario '{scenario}'. {suggest(scenario, names)}")
        if origin.spec is None:
            raise InputError("An earlier release made this study, so it cannot be simulated again.")
        if (then := origin.checksum(scenario, replicate)) is None:
            raise InputError(f"The scenario '{scenario}' has no replicate {replicate!r}.")
        trials = origin.trials or simulators(origin.spec, scenario, data_dir)
        [trial] = [trial for trial in trials if trial.name == scenario]
        stock = trial.operating_model(int(replicate))[0].stock()
        if not math.isclose(checksum(stock), then, rel_tol=1e-9):
            raise InputError(
                "This replicate does not come out as it did, so the code or a file that the spec "
                "names has changed since the study was made."
            )
        return stock

    def grouping(self, by: By) -> list[str]:
        """Return the columns that `by` names, which by default is the scenario."""
        names = ["scenario"] if by is None else [by] if isinstance(by, str) else list(by)
        for name in names:
            if name not in self._factors:
                raise InputError(f"There is no factor '{name}'. {suggest(name, self._factors)}")
        return list(dict.fromkeys(names))

    @property
    def _factors(self) -> list[str]:
        return list(self["factors"])
