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
from comparative.study.results import Study

PACKAGE = """@misc{{comparative,
  author = {{{{The comparative developers}}}},
  title = {{{{comparative}}: fish stock assessment methods side by side, in {{Python}} and {{R}}}},
  note = {{Version {version}}},
}}"""


def cite(results: Comparison | Study | str | Method | Sequence[str | Method] = ()) -> str:
    """Return BibTeX for this package and for the methods that ran.

    Parameters
    ----------
    results : Comparison, Study, or one or more methods
        Of a comparison, each method that gave numbers is cited, and of a study the method of each
        run. Either may come from `load`. Methods may be given by name.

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
        cited = [(run.method, run.citations or _by_name(run.method)) for run in runs]
    elif isinstance(results, Study):
        used = results.origin.version or used
        cited = [
            (own, _by_name(own)) if isinstance(own, str) else (own.name, own.citations)
            for own in results.origin.methods
        ]
    else:
        given = [results] if isinstance(results, str | Method) else results
        kinds = [method_class(own) if isinstance(own, str) else type(own) for own in given]
        cited = [(kind.name, kind.citations) for kind in kinds]
    entries = [PACKAGE.format(version=used), *_entries(cited)]
    return "\n\n".join(dict.fromkeys(entries)) + "\n"


def _by_name(method: str) -> Sequence[str]:
    """Return the citations of a stored run's method, or none if it is not installed."""
    try:
        return method_class(method).citations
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
