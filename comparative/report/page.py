"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import gc
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import jinja2

from comparative.comparison.tables import Comparison
from comparative.report.figures import drawings
from comparative.report.findings import findings
from comparative.report.style import as_png, assign_colours
from comparative.report.summary import summarise

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters["base64"] = lambda content: base64.b64encode(content).decode()
TEMPLATES.filters["json"] = lambda content: json.dumps(content, ensure_ascii=False, default=str)


def render(comparison: Comparison) -> dict[str, bytes]:
    """The report and its figures, by their paths in a result folder."""
    stems: dict[str | None, str] = {None: "all"}
    for number, case in enumerate(comparison.contents.cases, 1):
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", case.name)[:60].lower()
        stems[case.name] = f"{stem}_{number}" if stem in stems.values() else stem
    files = {}
    pictures: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
    for drawn in drawings(comparison):
        png = files[f"figures/{stems[drawn.case]}-{drawn.name}.png"] = as_png(drawn.figure)
        pictures[drawn.case].append({"title": drawn.title, "caption": drawn.caption, "png": png})
        drawn.figure.clear()
        gc.collect(1)  # a figure is full of cycles, and holds megabytes
    page = TEMPLATES.get_template("report.html").render(
        comparison=comparison,
        colours=assign_colours(comparison.contents.runs),
        overview=pictures[None],
        sections=[
            {
                "case": case,
                "summary": summarise(comparison, case),
                "findings": findings(comparison, case),
                "pictures": pictures[case.name],
                "runs": comparison.contents.runs_of(case),
            }
            for case in comparison.contents.cases
        ],
    )
    return files | {"report.html": page.encode(errors="replace")}
