"""The commands that assess stocks."""

from __future__ import annotations

import tomllib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comparative.cli.asking import asking
from comparative.cli.reading import OF_STOCKS, with_reading
from comparative.errors import InputError

if TYPE_CHECKING:
    from comparative.comparison.tables import Comparison

Sources = Annotated[
    list[str],
    typer.Argument(metavar="SOURCE...", help="A shipped case, a case.toml or a data file"),
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="NAME", help="Use this method instead of the case's runs"),
]
Runs = Annotated[
    list[str] | None,
    typer.Option("--run", metavar="NAME", help="Make only this run of the case's, slow or not"),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set an option in every method that has it"),
]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seed of all random numbers")]
DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where cases' data are, by case name; or COMPARATIVE_DATA"),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes; by default all cores")]
Full = Annotated[bool, typer.Option("--full", help="Show every table and note")]


@with_reading(OF_STOCKS, advice=True)
def run(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    jobs: Jobs = None,
    full: Full = False,
    every: Annotated[
        bool, typer.Option("--all", help="Add the sampler and R, which take some seconds")
    ] = False,
    short_lived: Annotated[
        bool, typer.Option("--short-lived", help="The animals live a year or two")
    ] = False,
    reading: Any = None,
) -> None:
    """Run stocks through methods, and show the answers side by side."""
    from comparative.comparison.compare import as_cases, run_plans
    from comparative.comparison.plan import plan_runs, quickened
    from comparative.comparison.tables import MOST_STOCKS_IN_FULL

    def job(
        given: Any, methods: Any, /, runs: Any, seed: int, progress: Any, **options: Any
    ) -> Comparison:
        cases = as_cases(given)
        if short_lived:
            cases = [replace(case, stock=case.stock.changed(short_lived=True)) for case in cases]
        plans = plan_runs(cases, methods, options, runs)
        plans = plans if every or methods or runs else quickened(plans, cases)
        if out and len(cases) > MOST_STOCKS_IN_FULL:
            from comparative.output.unfinished import Unfinished

            stores.append(Unfinished(out))
        return run_plans(cases, plans, seed, progress, jobs, *stores)

    stores: list[Any] = []
    try:
        assess(job, sources, method, runs, settings, seed, data_dir, out, reading, full)
    except typer.Exit:  # the results are saved, though a run failed
        _discard(stores)
        raise
    _discard(stores)


def _discard(stores: list[Any]) -> None:
    for store in stores:
        store.discard()


@with_reading(OF_STOCKS, advice=True)
def crosscheck(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    jobs: Jobs = None,
    full: Full = False,
    reading: Any = None,
) -> None:
    """Check each native run against the R runs of the same model."""
    from comparative.comparison.crosscheck import crosscheck

    assess(
        crosscheck, sources, method, runs, settings, seed, data_dir, out, reading, full, jobs=jobs
    )


@with_reading(OF_STOCKS, advice=True)
def diagnose(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    checks: Annotated[
        list[str] | None,
        typer.Option("--check", metavar="NAME", help="Make only this check, such as mohn_rho"),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,…", help="Refit with each of these values of an option"),
    ] = None,
    peels: Annotated[int, typer.Option(help="Years to peel and to hindcast")] = 5,
    weights: Annotated[str, typer.Option(help="Of the ensemble: equal or hindcast")] = "equal",
    short_lived: Annotated[
        bool | None,
        typer.Option("--short-lived/--long-lived", help="Limits on rho; by default the case's"),
    ] = None,
    jobs: Jobs = None,
    full: Full = False,
    reading: Any = None,
) -> None:
    """Put every run through the same diagnostics, and score them."""
    from comparative.diagnostics import diagnose

    grids = {}
    for given in vary or ():
        key, _, text = given.partition("=")
        values = parse_value(text if text.startswith("[") else f"[{text}]")
        grids[key] = values if isinstance(values, list) else list(map(parse_value, text.split(",")))
    extras: dict[str, Any] = {"checks": checks, "vary": grids, "peels": peels, "weights": weights}
    extras |= {"short_lived": short_lived, "jobs": jobs}
    assess(diagnose, sources, method, runs, settings, seed, data_dir, out, reading, full, **extras)


def report(
    folder: Annotated[Path, typer.Argument(help="A result folder")],
    out: Out = None,
    stocks: Annotated[
        list[str] | None,
        typer.Option("--stock", metavar="NAME", help="Of many stocks, show and draw this one"),
    ] = None,
    full: Full = False,
) -> None:
    """Show saved results and redraw their report, without refitting."""
    from comparative.cli.presenting import present
    from comparative.output.results import load

    present(load(folder), out or folder, full, stocks or ())


def parse_value(text: str) -> Any:
    """As in a case file, except that a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    from comparative.estimation.options import merged, nested

    options: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as b1_k=1.")
        options = merged(options, nested(key, parse_value(text)))
    return options


def assess(
    job: Callable[..., Comparison],
    sources: list[str],
    methods: list[str] | None,
    runs: list[str] | None,
    settings: list[str] | None,
    seed: int,
    data_dir: Path | None,
    out: Path | None,
    reading: Any,
    full: bool,
    **extras: Any,
) -> None:
    from comparative.cli.presenting import present
    from comparative.cli.terminal import progress
    from comparative.comparison.plan import plan_runs
    from comparative.reading.load import load_many

    options = parse_settings(settings)
    if out:
        from comparative.output.folder import check_folder
        from comparative.output.results import OFTEN_WRITTEN

        check_folder(out, OFTEN_WRITTEN)
    cases = asking(partial(load_many, sources, data_dir), reading, sources)
    with progress() as advance:
        if {"seed", "runs", "methods", "stock", "progress", *extras} & set(options):
            # These would be taken for the job's own arguments. No method has them: say so.
            plan_runs(cases, methods or None, options, runs or ())
        comparison = job(
            cases,
            methods or None,
            runs=runs or (),
            seed=seed,
            progress=advance,
            **extras,
            **options,
        )
    present(comparison, out, full)
    verdicts = set(comparison.tables.get("crosscheck", {}).get("verdict", ()))
    if "failed" in set(comparison.runs["status"]) or verdicts & {"differ", "r-better"}:
        raise typer.Exit(1)
