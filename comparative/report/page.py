"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import gc
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2

from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.names import file_stems, printable
from comparative.report.brief import is_many, methods_grid, side_by_side, stocks_grid
from comparative.report.figures import drawings
from comparative.report.findings import findings
from comparative.report.sheet import sheet_parts
from comparative.report.style import as_png, assign_colours
from comparative.report.summary import summarise

MOST_SHEETS_DRAWN = 40  # a sheet's figure takes a third of a second
FOLDER = Path(__file__).parent / "templates"
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: type(value)(printable(value)) if isinstance(value, str) else value,
)
TEMPLATES.filters["base64"] = lambda content: base64.b64encode(content).decode()
TEMPLATES.filters["json"] = lambda content: json.dumps(content, ensure_ascii=False, default=str)


def page_names(cases: Sequence[Case], folder: Path) -> list[str]:
    """Return the names that `render` may use for these cases. Which figures a stock gets depends
    on its runs, so those are the ones in the folder that begin with the stock's name."""
    stems = _stems(cases)
    pages = ["report.html", *(f"advice-{stems[case.name]}.html" for case in cases)]
    starts = tuple(f"{stem}-" for stem in stems.values())
    figures = [path.name for path in folder.glob("figures/*.png") if path.name.startswith(starts)]
    return [*pages, *(f"figures/{name}" for name in ("all-side_by_side.png", *figures))]


def _stems(cases: Sequence[Case]) -> dict[str | None, str]:
    """Return the part of each stock's file names that is its own. The overview's key is None."""
    own = file_stems([case.name for case in cases], taken=["all"])
    return {None: "all"} | dict(own.items())


def render(comparison: Comparison, stocks: Sequence[str] = ()) -> dict[str, bytes]:
    """The report and its figures, by their paths in a result folder. With many stocks the report
    is an overview, and those in `stocks` get pages of their own."""
    contents, many = comparison.contents, is_many(comparison.contents)
    stems = _stems(contents.cases)
    for name in stocks:
        if name not in stems:
            hint = suggest(name, [case.name for case in contents.cases])
            raise InputError(f"There is no stock '{name}'. {hint}")
    files = {}
    pictures: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
    for drawn in drawings(comparison, stocks if many else None):
        png = files[f"figures/{stems[drawn.case]}-{drawn.name}.png"] = as_png(drawn.figure)
        pictures[drawn.case].append({"title": drawn.title, "caption": drawn.caption, "png": png})
        drawn.figure.clear()
        gc.collect(1)  # a figure is full of cycles, and holds megabytes
    sheets = {case.name: f"advice-{stems[case.name]}.html" for case in contents.cases}
    shared: dict[str, Any] = {
        "comparison": comparison,
        "colours": assign_colours(contents.runs),
        "sheets": sheets,
    }
    shared["beside"] = side_by_side(contents) if len(contents.cases) > 1 and not many else None

    shared["methods"] = [] if many else [methods_grid(contents, case) for case in contents.cases]

    def page(template: str, **parts: Any) -> bytes:
        return TEMPLATES.get_template(template).render(**shared, **parts).encode(errors="replace")

    def sections(cases: Iterable[Case]) -> list[dict[str, Any]]:
        return [_section(comparison, case) | {"pictures": pictures[case.name]} for case in cases]

    for case in contents.cases:
        with_figure = len(contents.cases) <= MOST_SHEETS_DRAWN or case.name in stocks
        files[sheets[case.name]] = render_sheet(comparison, case, with_figure)
    if not many:
        whole = page("report.html", overview=pictures[None], sections=sections(contents.cases))
        return files | {"report.html": whole}
    links = {name: f"stock-{stems[name]}.html" for name in stocks}
    for case in (case for case in contents.cases if case.name in links):
        files[links[case.name]] = page("report.html", overview=[], sections=sections([case]))
    script = (FOLDER / "sort.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts: dict[str, Any] = {
        "grid": stocks_grid(contents),
        "overview": pictures[None],
        "links": links,
    }
    parts["row_links"] = list(sheets.values())
    return files | {"report.html": page("overview.html", **parts, script=script, digest=digest)}


def render_sheet(comparison: Comparison, case: Case, with_figure: bool = True) -> bytes:
    parts = sheet_parts(comparison.contents, case, with_figure)
    sheet = TEMPLATES.get_template("sheet.html").render(comparison=comparison, **parts)
    return sheet.encode(errors="replace")


def _section(comparison: Comparison, case: Case) -> dict[str, Any]:
    return {
        "case": case,
        "summary": summarise(comparison, case),
        "findings": list(findings(comparison, case)),
        "runs": comparison.contents.runs_of(case),
    }
