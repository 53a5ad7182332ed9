"""A stock small enough for its answers to be worked out by hand."""

import numpy as np
from support import by_year

import comparative
from comparative import Stock
from comparative.methods.ices_rule import STICK, AdviceRule
from comparative.study.management import ManagementProcedure

YEARS = np.arange(1981, 1987)
SERIES = {"cod": by_year([90, 10, 10, 10, 10, 40]), "warmth": by_year([7, 8, 9, 10, 11, 15])}
STOCK = Stock("s", by_year([50] * 6), {"i": by_year([1, 2, 3, 4, 5, 6])}, SERIES)


def advice(result, target_f=None):
    class Gives(comparative.Method):
        name = "gives"

        def fit(self, stock, seed):
            return result

    return ManagementProcedure(Gives(), target_f=target_f).assess(
        Gives(), STOCK, AdviceRule(year=1987, rule=STICK), 0
    )[1]
