"""The commands that work with simulated stocks."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from comparative.cli.asking import permission_for_scripts
from comparative.cli.assess import AllowScripts, DataDir, Out, Replace, Seed

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler")
]


def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to")],
    seed: Seed = 0,
    years: Annotated[int, typer.Option(min=5, max=200, help="Length of the series")] = 30,
    replace: Replace = False,
) -> None:
    """Simulate a brown-shrimp-like stock: landings, logbooks, hauls, lengths and the truth."""
    from comparative.output.csv_files import as_csv
    from comparative.output.folder import write_folder
    from comparative.output.manifest import Manifest
    from comparative.output.ownership import Work
    from comparative.output.schema.manifests import SimulationManifest
    from comparative.study.shrimp_data import simulate_shrimp

    about = SimulationManifest(seed=seed, years=years)

    def other_subject(earlier: Manifest) -> str:
        return "" if earlier.about(SimulationManifest) == about else "another simulated stock"

    files = {f"{name}.csv": as_csv(table) for name, table in simulate_shrimp(seed, years).items()}
    write_folder(out, Work("simulate", other_subject, replace=replace), files, about)
    print(f"Simulated data are in {out}: {', '.join(files)}.")


def study(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML file, or a shipped name")],
    jobs: Annotated[int | None, typer.Option(help="Local processes; by default all cores")] = None,
    scheduler: Scheduler = None,
    data_dir: DataDir = None,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
    mix_versions: Annotated[
        bool, typer.Option("--mix-versions", help="Resume a study that other code began")
    ] = False,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Of the stocks' file, or start_status, to score by"),
    ] = None,
) -> None:
    """Run a simulation study or a management strategy evaluation.

    With --out, the same command resumes a stopped study.
    """
    from comparative.cli.presenting import show_study
    from comparative.cli.terminal import progress, say_where
    from comparative.study import run_study

    with progress() as advance:
        tables = run_study(
            spec,
            out,
            jobs=jobs,
            scheduler=scheduler,
            data_dir=data_dir,
            progress=advance,
            mix_versions=mix_versions,
            by=by or (),
            replace=replace,
            allow_scripts=permission_for_scripts(allow_scripts),
        )
    show_study(tables, by or ())
    if out:
        print()
        say_where(out)
