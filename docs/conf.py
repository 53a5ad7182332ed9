"""The settings of the manual's site, which `make docs` builds. It loads nothing from a network."""

from __future__ import annotations

import re
from typing import Any

import ziamath
from docutils import nodes
from pygments.lexers.special import TextLexer

import comparative
from comparative.cli.listing import option_rows

project, release = "comparative", comparative.__version__
html_title, html_theme, html_show_copyright = "comparative", "furo", False
html_static_path, html_css_files, templates_path = ["_static"], ["site.css"], ["_templates"]
exclude_patterns = ["_build", "_templates"]
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
highlight_language, default_role = "none", "py:obj"
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
html_math_renderer = "svg"
ziamath.config.svg2 = False  # or the equations of one page would share the ids of their glyphs

autodoc_typehints, numpydoc_show_class_members = "none", False
numpydoc_attributes_as_param_list = False
# The methods that the manual shows. A class's others are not public.
autosummary_context = {
    "shown": {
        "Comparison": "result",
        "HarvestRule": "catch",
        "Method": "fit check",
        "PopulationModel": "parameters start step observed equilibrium",
        "Result": "to_arviz to_lmfit save_rds",
        "Stock": "from_frame between changed with_indices observed catch_by_period by_period",
        "StockState": "year b_bmsy f_fmsy fmsy msy catch_at_fmsy last_catch previous_advice "
        "starting_catch index_trend draws projection calibrated",
        "Study": "performance paired importance stock",
        "Trajectory": "at",
    }
}
autosummary_filename_map = {  # some file systems do not tell these from Method and method
    "comparative.method": "comparative.method-function",
}
sphinx_gallery_conf = {
    "examples_dirs": "../examples/gallery",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),  # or each figure would be followed by its Axes as text
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}


def with_option_tables(app: Any, page: str, source: list[str]) -> None:
    """Put each method's own list of options in the place of <!-- options: NAME... -->."""

    def table(name: str) -> str:
        rows = [
            f"| `{key}` | {default} | {meaning} |" for key, default, meaning in option_rows(name)
        ]
        listed = "\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows])
        return f"<details><summary>Every option of {name}</summary>\n\n{listed}\n\n</details>\n"

    def tables(found: re.Match[str]) -> str:
        return "\n".join(["## List of options\n", *map(table, found[1].split())])

    source[0] = re.sub(r"<!-- options: (.*) -->", tables, source[0])


def as_svg(writer: Any, node: nodes.Element) -> None:
    """Draw an equation as outlines, so that the reader needs no script and no font for it."""
    is_inline, latex = isinstance(node, nodes.math), node.astext()
    drawn = ziamath.Latex(latex, size=17, color="currentColor", inline=is_inline, title=latex)
    if is_inline:
        lowered = f'style="vertical-align: {drawn.getyofst() - 1:.1f}px"'  # its margin is 1
        writer.body.append(drawn.svg().replace("<svg", f"<svg {lowered}", 1))
    else:
        writer.body.append(f'<div class="equation">{drawn.svg()}</div>')
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("svg", (as_svg, None), (as_svg, None))
    app.connect("source-read", with_option_tables)
