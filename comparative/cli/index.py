"""The commands that make indices."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from comparative.cli.asking import asking
from comparative.cli.assess import Out, Replace, parse_value
from comparative.cli.reading import OF_TABLES, pairs, with_reading
from comparative.errors import InputError

app = typer.Typer(
    help="Make indices from logbooks, survey hauls or length frequencies.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Files = Annotated[list[Path], typer.Argument(metavar="FILE...")]
Column = Annotated[str | None, typer.Option(metavar="COLUMN", help="Its column, if unclear")]
BaseYear = Annotated[int | None, typer.Option(help="The year in which the index is 1")]
DropIncomplete = Annotated[
    bool, typer.Option("--drop-incomplete", help="Leave out hauls that lack a value")
]
EffortChanges = Annotated[
    list[int] | None,
    typer.Option(metavar="YEAR", help="The effort of a haul really changed in this year"),
]
Unsampled = Annotated[
    str | None, typer.Option(help="For a stratum with no haul: fill, or leave-out its year")
]


def _many(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


@app.command()
@with_reading(OF_TABLES)
def cpue(
    files: Files,
    model: Annotated[
        str | None,
        typer.Option(help="lognormal, delta-lognormal or tweedie; by default as the zeros need"),
    ] = None,
    tweedie_power: Annotated[float | None, typer.Option(help="Between 1 and 2 [1.5]")] = None,
    catch: Column = None,
    effort: Column = None,
    vessel: Column = None,
    haul: Column = None,
    factors: Annotated[
        list[str] | None, _many("--factor", "COLUMN", "Instead of vessel, month and area")
    ] = None,
    bins: Annotated[
        list[str] | None, _many("--bin", "COLUMN=WIDTH", "Add a numeric column as a factor")
    ] = None,
    interactions: Annotated[
        list[str] | None, _many("--interaction", "A:B", "Such as month:area")
    ] = None,
    merge: Annotated[list[str] | None, _many("--merge", "FACTOR", "Join its like levels")] = None,
    min_years: Annotated[int | None, typer.Option(help="Years that a vessel needs [3]")] = None,
    cell_mean: Annotated[str | None, typer.Option(help="geometric, or arithmetic")] = None,
    base_year: BaseYear = None,
    trend_by: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="Give each of its levels its own trend")
    ] = None,
    area_sizes: Annotated[
        list[str] | None, _many("--area-size", "AREA=SIZE", "By which those trends are weighted")
    ] = None,
    drop_incomplete: DropIncomplete = False,
    effort_changes: EffortChanges = None,
    out: Out = None,
    replace: Replace = False,
    reading: Any = None,
) -> None:
    """Standardise CPUE from logbooks with a row a haul."""
    given = locals() | {"bins": _pairs(bins, "--bin")}
    _make("cpue", "Standardised CPUE", given | {"area_sizes": _pairs(area_sizes, "--area-size")})


@app.command()
@with_reading(OF_TABLES)
def combine(
    files: Files,
    weights: Annotated[
        list[str] | None, _many("--weight", "FLEET=AREA", "A fleet to use, and the area it covers")
    ] = None,
    base_year: BaseYear = None,
    out: Out = None,
    replace: Replace = False,
    reading: Any = None,
) -> None:
    """Combine fleets' indices: one file with a column for each, or a file for each."""
    _make("combine", "Combined index", locals() | {"weights": _pairs(weights, "--weight")})


@app.command("swept-area")
@with_reading(OF_TABLES)
def swept_area(
    files: Annotated[list[Path], typer.Argument(metavar="HAULS [STRATA]")],
    efficiency: Annotated[float | None, typer.Option(help="Share that the gear takes [1]")] = None,
    catch: Column = None,
    swept_area: Column = None,
    density: Column = None,
    stratum: Column = None,
    area: Column = None,
    haul: Column = None,
    unsampled: Unsampled = None,
    drop_incomplete: DropIncomplete = False,
    effort_changes: EffortChanges = None,
    out: Out = None,
    replace: Replace = False,
    reading: Any = None,
) -> None:
    """Stratified biomass from survey hauls and the areas of the strata."""
    _make("swept-area", "Swept-area biomass", dict(locals()))


@app.command()
@with_reading(OF_TABLES)
def spread(
    files: Annotated[list[Path], typer.Argument(metavar="HAULS [STRATA]")],
    catch: Column = None,
    swept_area: Annotated[
        str | None, typer.Option("--swept-area", "--effort", metavar="COLUMN", help="Its column")
    ] = None,
    density: Column = None,
    stratum: Column = None,
    area: Column = None,
    haul: Column = None,
    lat: Column = None,
    lon: Column = None,
    unsampled: Unsampled = None,
    drop_incomplete: DropIncomplete = False,
    effort_changes: EffortChanges = None,
    out: Out = None,
    replace: Replace = False,
    reading: Any = None,
) -> None:
    """Area occupied and centre of gravity, from survey hauls or from logbooks by area."""
    _make("spread", "Spread of the stock", dict(locals()))


@app.command()
@with_reading(OF_TABLES)
def stages(
    files: Files,
    fishable_length: Annotated[float, typer.Option(help="Post-recruits are this long or more")],
    linf: Annotated[float, typer.Option(help="Asymptotic length")],
    k: Annotated[float, typer.Option(help="von Bertalanffy growth rate, a year")],
    time_step: Annotated[float | None, typer.Option(help="Years between surveys [1]")] = None,
    class_width: Annotated[
        float | None, typer.Option(help="Take lengths as lower edges of classes this wide")
    ] = None,
    weight_a: Annotated[float | None, typer.Option(help="Add mean weights, from a·L^b")] = None,
    weight_b: Annotated[float | None, typer.Option(help="[3]")] = None,
    length: Column = None,
    number: Column = None,
    haul: Column = None,
    out: Out = None,
    replace: Replace = False,
    reading: Any = None,
) -> None:
    """Recruit and post-recruit indices from length frequencies (year, length, number)."""
    _make("stages", "Survey numbers by stage", dict(locals()))


def _pairs(given: list[str] | None, flag: str) -> dict[str, Any]:
    return {name: parse_value(text) for name, text in pairs(given, flag, "NAME=NUMBER").items()}


def _make(step: str, title: str, given: dict[str, Any]) -> None:
    from comparative.cli.terminal import show_frame, show_notes
    from comparative.output.indices import IndexStep

    reading, files, out, replace = map(given.pop, ("reading", "files", "out", "replace"))
    options = {name: value for name, value in given.items() if value not in (None, [])}
    if out:
        IndexStep(step, files, reading, options, replace).check(out)
    made, reading = asking(partial(_made, step, files, options), reading)
    if out:
        IndexStep(step, files, reading, options, replace).save(made, out, title)
    show_frame(made.index.rename(columns=_limit_alone), title)
    if "anova" in made.tables:
        show_frame(made.tables["anova"], "\nSequential analysis of deviance")
    if "interaction_index" in made.tables and not options.get("trend_by"):
        show_frame(made.tables["interaction_index"], "\nWith a trend for each level")
    show_notes(made.notes)
    if out:
        print(f"\nThe index, its figures and its workings are in {out}.")


def _limit_alone(column: str) -> str:
    """The header of a limit follows that of its estimate, so need not repeat it."""
    return re.sub(r".*_(?=lower|upper)", "", column)


def _made(step: str, files: list[Path], options: dict[str, Any], reading: Any) -> tuple[Any, Any]:
    """Return the index, and the settings with which its files were read."""
    from comparative.indices import STEPS
    from comparative.reading.source import require_columns
    from comparative.reading.tables.table import read_table, stacked

    tables = [read_table(file, reading) for file in files]
    require_columns(tables, reading.roles | dict.fromkeys(reading.where, "year"))
    ignored = [column for column, role in reading.roles.items() if role in ("ignore", "other")]
    tables = [table.without(*filter(None, map(table.find, ignored))) for table in tables]
    for column, role in reading.roles.items():
        if role in ("catch", "effort"):
            is_swept = role == "effort" and step != "cpue"
            options = options | {"swept_area" if is_swept else role: column}
        elif role not in ("year", "length", "number", "ignore", "other"):
            raise InputError(f"--role {column}={role}: an index is not made from such a column.")
    if step == "combine":
        return STEPS[step]([t.where_it_can(reading.where) for t in tables], **options), reading
    if step in ("swept-area", "spread") and len(tables) > 1:
        # The strata are the file with no years, or with no catch, or else the last.
        tables.sort(key=lambda table: (not table.has_years, _lacks_a_catch(table)))
        options = options | {"strata": tables.pop().where_it_can(reading.where)}
    hauls = stacked(tables)  # the step chooses their rows itself, once it knows the hauls
    where = {column: value for column, value in reading.where.items() if hauls.find(column)}
    return STEPS[step](hauls, **options, where=where), reading


def _lacks_a_catch(table: Any) -> bool:
    return not re.search("catch|weight|densit|landing", " ".join(table.headers), re.IGNORECASE)
