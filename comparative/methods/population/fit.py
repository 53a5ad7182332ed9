"""Samples a population model."""

from __future__ import annotations

import traceback
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.nuts import sample
from comparative.methods.population.checks import one_step_residuals
from comparative.methods.population.density import Posterior, at_positions
from comparative.methods.population.inputs import Inputs, gather
from comparative.methods.population.model import ModelDefinition
from comparative.methods.population.summary import summarise
from comparative.methods.result import Result
from comparative.models.trace import Recording

NUDGES = np.linspace(0, 2.5, 200) ** 2  # towards a larger stock, for the starts that are tried


def fit_population(method: ModelDefinition, stock: Stock, seed: int) -> Result:
    inputs = gather(method, stock)
    effort = method.model_dump(include={"chains", "draws", "tune", "target_accept"})
    # Among hundreds of tightly held Fs a path turns back too soon to move the parameters.
    effort["least_depth"] = 5 if inputs.steps > 1 else 0
    positions, diverging = sample(recorded(inputs), partial(starting_point, inputs), seed, **effort)
    result = summarise(inputs, at_positions(inputs, positions).path, diverging, seed)
    if result.proxy and not method.fmsy_proxy:  # the priors and the first state may rest on it too
        again = fit_population(method.with_options({"fmsy_proxy": result.proxy}), stock, seed)
        return replace(again, notes=[result.notes[0], *again.notes[1:]])
    return replace(result, residuals=one_step_residuals(inputs, positions, result))


def recorded(inputs: Inputs) -> NDArray[Any]:
    """The operations of the log posterior. A mistake in the equations is told with its line."""
    recording = Recording()
    try:
        return recording.operations(Posterior(inputs, lambda _: recording.input()).total)
    except Exception as error:
        ours = str(Path(__file__).parents[2])
        frames = [
            f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)
        ]
        where = "".join(
            f", {Path(f.filename).name} line {f.lineno}, in {f.name}" for f in frames[-1:]
        )
        raise InputError(f"{inputs.method.name}{where}: {type(error).__name__}: {error}") from error


def starting_point(inputs: Inputs, rng: np.random.Generator) -> Floats:
    """The likeliest of many scattered points from the middle of the priors."""
    columns = []

    def guessed(guess: Any) -> Floats:
        columns.append(guess(rng.standard_normal(len(NUDGES)), NUDGES))
        return columns[-1]

    with np.errstate(all="ignore"):
        densities = Posterior(inputs, guessed).total
    if not np.isfinite(densities).any():
        raise ArithmeticError("With these priors the catches exhaust the stock. Allow a larger k.")
    return np.array(columns)[:, np.nanargmax(densities)].copy()
