"""Doubts that come from the stock, whatever the method made of it."""

from __future__ import annotations

from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.data.weights import tonnes_in
from comparative.methods.base import Method
from comparative.methods.result import Result, with_doubts

ANNUAL_STEPS = "one step a year is too coarse for a short-lived stock, whose size it far overstates"


def with_cautions(method: Method, stock: Stock, result: Result) -> Result:
    if not result.has_numbers:
        return result
    found, advice = [], []
    if stock.short_lived and method.is_annual(stock, result):
        found.append(ANNUAL_STEPS)
        advice.append("Use continuous-time, with monthly data if there are any.")
    is_in_numbers = "catch_numbers" in stock.series or not tonnes_in(stock.unit)
    if "postrecruits" in result.fitted and not is_in_numbers:
        found.append(f"the catch is a weight, in {stock.unit}, and this model is of numbers")
        advice.append("Add a column catch_numbers.")
    for name in method.indices_used(stock, result):
        if doubts := dict(stock.indices[name].doubts):
            found.append(f"'{name}' is in doubt in {span(doubts)}, when {doubts[max(doubts)]}")
            advice.append("Mend that index, or leave those years out.")
        if (zeros := stock.indices[name].zeros) and not method.counts_zeros:
            found.append(f"'{name}' was zero in {span(zeros)}, which this method leaves out")
            advice.append("Use a rule that counts a zero, such as ices-2-over-3.")
    return with_doubts(result, found, " ".join(dict.fromkeys(advice))) if found else result
