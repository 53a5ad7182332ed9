"""The plugin interface of harvest control rules, and how one is applied."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import ClassVar, Literal, NamedTuple

from comparative.advice.projection import first_year_ahead, intermediate_catch_of
from comparative.advice.stages import own_name
from comparative.advice.state import MissingInput, StockState
from comparative.errors import was_interrupted
from comparative.estimation.options import Plugin


class Derivation(NamedTuple):
    """A harvest control rule's catch, with the terms from which it follows.

    A rule may return it in place of a number, and the report then shows those terms.

    Parameters
    ----------
    catch : float
        The advised catch.
    terms : dict of float, optional
        The terms by name, in order.
    note : str, optional
        Anything that qualifies the catch.

    Examples
    --------
    >>> import comparative
    >>> comparative.Derivation(80.0, {"last catch": 100.0, "buffer": 0.8}).catch
    80.0
    """

    catch: float
    terms: Mapping[str, float] = {}
    note: str = ""


class HarvestRule(Plugin):
    """The base class of a harvest control rule, which turns a stock's state into a catch.

    A subclass needs only a ``name`` and `catch`. Its pydantic fields are its options, and the first
    line of its docstring is its summary. An installed rule registers in the entry-point group
    ``comparative.rules``.

    Parameters
    ----------
    **options
        The values of its options.

    Examples
    --------
    >>> import comparative
    >>> class HalfFmsy(comparative.HarvestRule):
    ...     name = "half-fmsy"
    ...
    ...     def catch(self, state):
    ...         return 0.5 * state.catch_at_fmsy
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, "schaefer", advice={"rule": HalfFmsy()})
    >>> found.answers["rule"].item()
    'half-fmsy'
    """

    # Whether advice falls back on a doubtful model, and at last on the index, if none is accepted.
    falls_back: ClassVar[bool] = False

    @abstractmethod
    def catch(self, state: StockState) -> float | Derivation:
        """Return the catch for `state.year`, with the discards that die.

        The terms shown for a plain number are the values that the rule read from the state.
        """


class Advised(NamedTuple):
    """One run's catch by one rule. If the rule was skipped or failed, `note` says why.

    `bridge` says how any intermediate years are crossed: at an unchanged "f", or by a "catch".
    """

    rule: str
    year: int
    catch: float
    note: str = ""
    bridge: str = ""
    bridge_catch: float = math.nan
    terms: Mapping[str, float] = {}
    outcome: Literal["ok", "skipped", "failed"] = "ok"


def apply_rule(rule: HarvestRule, state: StockState) -> Advised:
    """Return the rule's catch. Whatever goes wrong becomes the outcome of this rule alone."""
    state, year = replace(state), state.settings.year_for(state.stock)  # a copy has read nothing
    try:
        given = rule.catch(state)
        found = given if isinstance(given, Derivation) else Derivation(given, _read_from(state))
        if isinstance(found.catch, bool) or not isinstance(found.catch, Real):
            raise TypeError(f"it returned {type(found.catch).__name__}, not a number")
        if not 0 <= found.catch < math.inf:
            raise ValueError(f"it returned {found.catch:g}, which is not a catch")
        finite = ((str(name), float(x)) for name, x in found.terms.items() if math.isfinite(x))
        terms = {own_name(state.result, name): x for name, x in finite}
        catch, note = float(found.catch), str(found.note)
        return Advised(rule.name, state.year, catch, note, *_pass_intermediate_years(state), terms)
    except MissingInput as lack:
        return Advised(rule.name, year, math.nan, str(lack), outcome="skipped")
    except (Exception, SystemExit) as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        if isinstance(error, TypeError) and vars(state).get("previous_advice", 0) is None:
            return Advised(rule.name, year, math.nan, "it needs previous_advice", outcome="skipped")
        why = f"{type(error).__name__}: {error}"
        return Advised(rule.name, year, math.nan, why, outcome="failed")


def _read_from(state: StockState) -> dict[str, float]:
    """A cached property stays in the instance once it has been read."""
    return {name: value for name, value in vars(state).items() if isinstance(value, float)}


def _pass_intermediate_years(state: StockState) -> tuple[str, float]:
    result = state.result
    is_projected = (result.dynamics or result.advised) and "b_bmsy" in result.series
    if not (is_projected or result.two_stage) or state.year <= first_year_ahead(result):
        return "", math.nan
    catch = intermediate_catch_of(result, state.stock, state.settings)
    return ("f", math.nan) if catch is None else ("catch", catch)
