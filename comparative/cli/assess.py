"""The commands that assess stocks."""

from __future__ import annotations

import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from comparative.cli.asking import asking, permission_for_scripts
from comparative.cli.reading import OF_ADVICE, OF_LIFE, OF_STOCKS, with_reading
from comparative.errors import InputError
from comparative.names import printable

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
Replace = Annotated[
    bool,
    typer.Option("--replace", help="Let --out replace edited files and other results"),
]
AllowScripts = Annotated[
    bool, typer.Option("--allow-scripts", help="Let a case file or spec run the scripts it names")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes; by default all cores")]
Full = Annotated[bool, typer.Option("--full", help="Show every table and note")]


class Request(NamedTuple):
    """The flags that run, crosscheck and diagnose share."""

    sources: list[str]
    method: list[str] | None
    runs: list[str] | None
    settings: list[str] | None
    seed: int
    data_dir: Path | None
    out: Path | None
    replace: bool
    allow_scripts: bool
    full: bool
    reading: Any

    @classmethod
    def of(cls, flags: dict[str, Any]) -> Request:
        return cls(*(flags[name] for name in cls._fields))


@with_reading(OF_STOCKS, OF_LIFE, OF_ADVICE)
def run(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
    jobs: Jobs = None,
    full: Full = False,
    every: Annotated[
        bool, typer.Option("--all", help="Add the sampler and R, which take some seconds")
    ] = False,
    reading: Any = None,
) -> None:
    """Run stocks through methods, and show the answers side by side."""
    request = Request.of(locals())
    from comparative.comparison.compare import as_cases, run_plans
    from comparative.comparison.tables import MOST_STOCKS_IN_FULL
    from comparative.runs.plan import plan_runs, quickened, variants_in_file

    def job(
        given: Any, methods: Any, /, runs: Any, seed: int, progress: Any, **options: Any
    ) -> Comparison:
        cases = as_cases(given)
        plans = plan_runs(cases, methods, options, runs, variants_in_file)
        plans = plans if every or methods or runs else quickened(plans, cases)
        if out and len(cases) > MOST_STOCKS_IN_FULL:
            from comparative.output.unfinished import Unfinished

            stores.append(Unfinished(out))
        return run_plans(cases, plans, seed, progress, jobs, *stores)

    stores: list[Any] = []
    try:
        assess("run", job, request)
    except typer.Exit:  # the results are saved, though a run failed
        _discard(stores)
        raise
    _discard(stores)


def _discard(stores: list[Any]) -> None:
    for store in stores:
        store.discard()


@with_reading(OF_STOCKS, OF_LIFE, OF_ADVICE)
def crosscheck(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
    jobs: Jobs = None,
    full: Full = False,
    pair: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Two runs to compare; may be repeated")
    ] = None,
    rtol: Annotated[
        float | None, typer.Option(help="The relative tolerance; by default 0.005")
    ] = None,
    reading: Any = None,
) -> None:
    """Check each native run against the R runs of the same model, or any two runs."""
    request = Request.of(locals())
    from comparative.cli.presenting import present
    from comparative.comparison.crosscheck import NothingCompared, crosscheck

    pairs = [tuple(name.strip() for name in each.split(",")) for each in pair or ()]
    try:
        assess("crosscheck", crosscheck, request, jobs=jobs, pairs=pairs, rtol=rtol)
    except NothingCompared as error:
        assert error.comparison
        present(error.comparison, out, full, replace)
        typer.echo(printable(str(error)), err=True)
        raise typer.Exit(1) from None


@with_reading(OF_STOCKS, OF_LIFE, OF_ADVICE)
def diagnose(
    sources: Sources,
    method: Methods = None,
    runs: Runs = None,
    settings: Settings = None,
    seed: Seed = 0,
    data_dir: DataDir = None,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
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
    jobs: Jobs = None,
    full: Full = False,
    reading: Any = None,
) -> None:
    """Put every run through the same diagnostics, and score them."""
    request = Request.of(locals())
    from comparative.diagnostics import diagnose

    grids = {}
    for given in vary or ():
        key, _, text = given.partition("=")
        values = parse_value(text if text.startswith("[") else f"[{text}]")
        grids[key] = values if isinstance(values, list) else list(map(parse_value, text.split(",")))
    extras: dict[str, Any] = {"checks": checks, "vary": grids, "peels": peels, "weights": weights}
    assess("diagnose", diagnose, request, **extras, jobs=jobs)


def report(
    folder: Annotated[Path, typer.Argument(help="A result folder")],
    out: Out = None,
    replace: Replace = False,
    stocks: Annotated[
        list[str] | None,
        typer.Option("--stock", metavar="NAME", help="Of many stocks, show and draw this one"),
    ] = None,
    full: Full = False,
) -> None:
    """Show saved results and redraw their report, without refitting."""
    from comparative.cli.presenting import show, show_study
    from comparative.cli.terminal import say_where
    from comparative.folders import opened
    from comparative.output.results import redraw

    manifest, comparison = opened(folder)
    if manifest is None or manifest.kind == "study":
        if out or stocks or replace:
            raise InputError(
                f"{folder}: a study is only shown. Give no --out, --stock or --replace."
            )
        show_study(comparison, (), full)
        return
    if manifest.kind != "assessment":
        raise InputError(f"{folder}: report shows only an assessment or a study.")
    left = redraw(manifest, comparison, out or folder, stocks or (), replace)
    show(comparison, full, stocks or ())
    if left:
        print(
            f"Not redrawn, as they may hold your edits: {', '.join(left)}. "
            "Give --replace to redraw an edited page, or --out to draw them all elsewhere."
        )
    say_where(out or folder)


def parse_value(text: str) -> Any:
    """As in a case file, except that a word needs no quotes."""
    from comparative.reading.case_file import MOST_DEPTH, TOO_DEEP, is_too_deep

    too_deep = InputError(f"{text[:MOST_DEPTH]}…: this is no value. {TOO_DEEP}")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text
    if is_too_deep(value):
        raise too_deep
    return value


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    from comparative.estimation.options import merged, nested
    from comparative.reading.case_file import MOST_DEPTH, TOO_DEEP

    options: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as b1_k=1.")
        if key.count(".") > MOST_DEPTH:
            raise InputError(f"--set {key[:MOST_DEPTH]}…: this is no key. {TOO_DEEP}")
        options = merged(options, nested(key, parse_value(text)))
    return options


def assess(command: str, job: Callable[..., Comparison], request: Request, **extras: Any) -> None:
    from comparative.cli.presenting import present
    from comparative.cli.terminal import progress
    from comparative.comparison.compare import as_cases
    from comparative.reading.load import load_many
    from comparative.runs.plan import plan_runs

    options = parse_settings(request.settings)
    methods = request.method or None
    runs = request.runs or ()
    load = partial(load_many, request.sources, request.data_dir)
    cases = asking(load, request.reading, request.sources)
    cases = as_cases(cases, permission_for_scripts(request.allow_scripts))
    plan = partial(plan_runs, cases, methods, options, runs)
    if {"seed", "runs", "methods", "stock", "progress", "allow_scripts", *extras} & set(options):
        plan()  # These would be taken for the job's own arguments. No method has them: say so.
    if request.out:
        from comparative.output.results import check_before_fitting

        check_before_fitting(request.out, command, cases, plan, request.replace)
    with progress() as advance:
        comparison = job(
            cases, methods, runs=runs, seed=request.seed, progress=advance, **extras, **options
        )
    present(comparison, request.out, request.full, request.replace)
    verdicts = set(comparison.tables.get("pairs", {}).get("verdict", ()))
    statuses = {*comparison.runs["status"], *comparison.advice["status"]}  # a rule may fail too
    if "failed" in statuses or verdicts & {"differ", "r-better"}:
        raise typer.Exit(1)
