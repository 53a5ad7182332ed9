"""The command that scores methods on real stocks."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from comparative.cli.asking import asking, permission_for_scripts
from comparative.cli.assess import (
    AllowScripts,
    DataDir,
    Jobs,
    Methods,
    Out,
    Replace,
    Runs,
    Seed,
    Settings,
    Sources,
    parse_settings,
)
from comparative.cli.reading import OF_LIFE, OF_STOCKS, with_reading
from comparative.cli.simulate import Scheduler


@with_reading(OF_STOCKS, OF_LIFE)
def score(
    sources: Sources,
    truth: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="case, stock, year; b_bmsy, f_fmsy, msy, next_catch_at_fmsy"
        ),
    ],
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Also score each value of this column of the truth"),
    ] = None,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    reading: Any = None,
) -> None:
    """Score methods on stocks with known answers. With --out, the same command resumes."""
    from comparative.cli.terminal import progress, say_where, show_grid, show_notes
    from comparative.reading.load import load_many
    from comparative.report.scores import score_grids
    from comparative.runs.plan import plan_runs
    from comparative.study.real_stocks import score

    options = parse_settings(settings)
    cases = asking(partial(load_many, sources, data_dir), reading, sources)
    with progress() as advance:
        plan_runs(cases[:1], method or None, options, runs or ())  # refuses a key such as seed
        tables = score(
            cases,
            method or None,
            truth=truth,
            by=by or (),
            out=out,
            replace=replace,
            allow_scripts=permission_for_scripts(allow_scripts),
            runs=runs or (),
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=advance,
            **options,
        )
    for grid in score_grids(tables["scores"]):
        show_grid(grid)
    show_notes(list(tables["notes"]["note"]))
    if out:
        say_where(out)
