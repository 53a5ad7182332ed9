"""The years between the last catch and the advice, for the continuous-time model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from comparative.data.periods import Periods
from comparative.methods.continuous.inputs import ContinuousInputs, Sighted
from comparative.methods.ices_rule import AdviceRule


def bridged(inputs: ContinuousInputs, rule: AdviceRule) -> ContinuousInputs:
    """The same inputs, run on to the advice year. As in SPiCT, a catch that is given for the years
    between is one more observation, and without one F goes on as a random walk."""
    years, catch = np.arange(inputs.year_ahead, rule.year or 0), inputs.catch
    if rule.intermediate_catch is not None and len(years):
        starts = [*catch.values.starts, *years.astype(float)]
        values, lengths = (
            dict(zip(starts, [*known, *[more] * len(years)], strict=True))
            for known, more in (
                (catch.values.values, rule.intermediate_catch),
                (catch.values.lengths, 1.0),
            )
        )
        errors = np.pad(catch.errors, (0, len(years)))
        factors = np.append(catch.factors, np.ones(len(years)))
        catch = Sighted(Periods(values, lengths), errors, factors)
    return replace(inputs, catch=catch, intermediate_years=len(years))
