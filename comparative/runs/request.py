"""What was asked of a stock, as one case that would make the same runs again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from comparative.data.case import Case, RunSection
from comparative.errors import InputError
from comparative.estimation.options import merged
from comparative.methods.base import Method
from comparative.runs.advice_settings import advice_given

if TYPE_CHECKING:
    import pandas as pd


class Request(NamedTuple):
    """A run as a case file would have it, with that file's [options] and [advice].

    `earlier` has the history of the assessments from which the previous advice was taken.
    """

    section: RunSection
    options: Mapping[str, Any]
    advice: Mapping[str, Any]
    earlier: pd.DataFrame | None = None


def with_its_advice(case: Case, options: Mapping[str, Any]) -> tuple[Case, pd.DataFrame | None]:
    """Return the case with the caller's advice in its own, and any previous assessment read."""
    advice, earlier = advice_given(case, options), None
    if "previous" in advice and not case.fault:
        # Result folders are read by a package above this one, which in turn imports this.
        read = import_module("comparative.updates.previous").from_previous
        try:
            advice, earlier = read(case.stock, advice)
        except InputError as error:
            raise InputError(f"{case.name}, [advice] previous: {error}") from None
    advice.pop("previous", None)
    own = {key: value for key, value in case.options.items() if key != "advice"}
    return replace(case, advice=advice, options=own), earlier


def section_of(chosen: str | Method, section: RunSection, options: Mapping[str, Any]) -> RunSection:
    """A caller's option wins over a run's own, whereas one under [options] would not."""
    own = section.options if isinstance(chosen, str) else chosen.model_dump(exclude_unset=True)
    return RunSection(
        method=chosen if isinstance(chosen, str) else chosen.name,
        years=section.years,
        indices=section.indices,
        **merged(own, {key: options[key] for key in own.keys() & options.keys()}),
    )
