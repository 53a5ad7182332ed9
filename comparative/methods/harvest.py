"""A catch from a method that has F but no dynamics to project."""

from comparative.data.stock import Stock
from comparative.methods.result import Trajectory


def catch_at_harvest_rate(
    stock: Stock, size: Trajectory, rates: Trajectory, size_ahead: float, wanted: float
) -> float | None:
    """The mean catch of late, scaled by the change in harvest rate and in the stock."""
    years = rates.years[-3:]
    taken = rates.values[-3:] @ [size.at(year).value for year in years.tolist()]
    return float(wanted * size_ahead * stock.catch.at(years).sum() / taken) if taken > 0 else None
