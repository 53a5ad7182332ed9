"""BibTeX for this package and for the methods that ran."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

from comparative.comparison.tables import Comparison
from comparative.errors import InputError
from comparative.methods.base import Method
from comparative.methods.registry import DISTRIBUTION, method_class
from comparative.runs.run import Run

PACKAGE = """@misc{{comparative,
  author = {{{{The comparative developers}}}},
  title = {{{{comparative}}: fish stock assessment methods side by side, in {{Python}} and {{R}}}},
  note = {{Version {version}}},
}}"""


def cite(results: Comparison | str | Method | Sequence[str | Method] = ()) -> str:
    """Return BibTeX for this package and for each method that gave numbers.

    Parameters
    ----------
    results : Comparison, or one or more methods
        What `compare`, `diagnose`, `crosscheck` or `load` returned; or methods, or their names.

    Returns
    -------
    str
        Each entry once. A comment names any method that has no reference, or is not installed.

    Examples
    --------
    >>> import comparative
    >>> found = comparative.compare(comparative.testing.example_stock(), "fox")
    >>> [line for line in comparative.cite(found).splitlines() if line.startswith("@")]
    ['@misc{comparative,', '@article{fox1970,']
    """
    used = version(DISTRIBUTION)
    if isinstance(results, Comparison):
        used = results.versions.get("python", {}).get(DISTRIBUTION, used)
        runs = [run for run in results.contents.runs if run.result.has_numbers]
        cited = [(run.method, _of_run(run)) for run in runs]
    else:
        given = [results] if isinstance(results, str | Method) else results
        kinds = [method_class(own) if isinstance(own, str) else type(own) for own in given]
        cited = [(kind.name, kind.citations) for kind in kinds]
    entries = [PACKAGE.format(version=used), *_entries(cited)]
    return "\n\n".join(dict.fromkeys(entries)) + "\n"


def _of_run(run: Run) -> Sequence[str]:
    """A run that was stored has only its method's name."""
    try:
        return run.citations or method_class(run.method).citations
    except InputError:
        return ()


def _entries(cited: Iterable[tuple[str, Sequence[str]]]) -> Iterator[str]:
    for method, citations in cited:
        yield from (shipped_entries().get(own, own.strip()) for own in citations)
        if not citations:
            yield f"% No reference is known for the method {' '.join(method.split())}."


@cache
def shipped_entries() -> dict[str, str]:
    """Return the entries of references.bib by their keys."""
    entries = Path(__file__).with_name("references.bib").read_text("utf-8").strip().split("\n\n")
    return {entry.partition("{")[2].partition(",")[0]: entry for entry in entries}
