"""Made-up results, on which every number of an answer can be worked out by hand.

Nothing is fitted, so their tests are quick enough to run on each mutant: see scripts/mutants.py.
"""

from dataclasses import fields, replace

import numpy as np
from scipy import stats
from support import by_year

import comparative
from comparative import Dynamics, Method, Result, Stock, Trajectory
from comparative.data.case import Case
from comparative.methods.informative_priors import PriorsUsed
from comparative.report.answer import lines
from comparative.report.remarks import remarks

LANDINGS, DISCARDS = [30, 45, 50, 60, 66, 54], [9, 8, 7, 20, 40, 30]
STOCK = Stock(
    "s",
    by_year(LANDINGS),
    {"cpue": by_year([9, 8, 7, 6, 5, 4, 3])},
    {"discards": by_year(DISCARDS)},
    unit="t",
)
PLAIN = Stock("s", by_year(LANDINGS), {"cpue": by_year([9, 8, 7, 6, 5, 4])})
STICK = {"rule": "ices-hockey-stick"}  # unless a test names the other
SPREAD = np.exp(0.3 * stats.norm.ppf((np.arange(401) + 0.5) / 401))


class Known(Method):
    """A Schaefer stock with r 0.4 and K 1000, whose B/Bmsy began at 1.7."""

    name = "known"
    same_model_as = "continuous-time"
    needs_catch = False

    b: float = 0.9
    f: float = 0.7
    spread: bool = True
    sampled: bool = False
    projects: bool = True
    own: float | None = None
    status: str = "ok"
    last_year: int = 1987
    discard_survival: float | None = comparative.declared("discard_survival")
    level: float = comparative.declared("level", 0.95)
    told: PriorsUsed = PriorsUsed()
    more: dict = {}  # noqa: RUF012

    def fit(self, stock, seed):
        given = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "f_fmsy": self.f}
        draws = {name: np.full(401, x) for name, x in given.items()} | {"b_bmsy": self.b * SPREAD}
        ranged = {
            "b_bmsy": (self.b, self.b / 1.8, self.b * 1.8),
            "f_fmsy": (self.f, self.f / 1.4, self.f * 2.2),
            "msy": (100, 80, 125),
        }
        return Result(
            self.status,
            "Not to be relied on: it is flat; and so on. Try more.",
            given | ranged | self.more,
            {
                "b_bmsy": Trajectory(
                    [1981, 1982, 1983, self.last_year],
                    [1.7, 1.6, 1.45, self.b],
                    [1.5, 1.2, 1.1, self.b / 1.1],
                    [1.9, 1.8, 1.7, self.b * 1.1],
                )
            },
            {"cpue": Trajectory([1981], [9])},
            draws=draws if self.spread else {},
            dynamics=Dynamics() if self.projects else None,
            chains=1 if self.sampled else None,
            ices_advice=self.own,
            told=self.told,
            doubts=["it is flat", "and so on"] if self.status == "doubtful" else (),
        )


def run(stock=STOCK, advice=None, **options):
    return comparative.compare(stock, [Known(**options)], advice=STICK | (advice or {}))


def answer_of(made):
    return made.contents.answers[made.contents.cases[0].name]


def said(made):
    """The lines and remarks, with single spaces."""
    answer = answer_of(made)
    return " ".join(" ".join([*(line.text for line in lines(answer)), *remarks(answer)]).split())


def without_a_record(**options):
    class Unrecorded(Known):
        same_model_as = None

    return Unrecorded(**options)


def after(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 1000) - catch


class Other(Method):
    name = "other"

    given: dict = {}  # noqa: RUF012
    status: str = "ok"

    def fit(self, stock, seed):
        return Result(self.status, "It broke.", **self.given)


def giving(given):
    class Given(Method):
        name = "given"
        needs_catch = False

        def fit(self, stock, seed):
            return Result(**given)

    return Given()


def eaten_by_cod(scenarios=None, advice=None, **dynamics):
    """Cod take 0.5 × cod × B / (B + 400), and were 60 in the last year."""
    more = {"vmax_cod": 0.5, "half_saturation_cod": 0.8}
    result = known_but(more, dynamics=Dynamics(predators={"cod": "holling-2"}, **dynamics))
    result = replace(result, estimates={**result.estimates, **more})
    stock = PLAIN.changed(series={"cod": by_year([5, 9, 9, 9, 20, 60])})
    return advising(result, stock, scenarios, **advice or {})


def prey(biomass, cod):
    return 0.5 * cod * biomass / (biomass + 400)


def known_but(draws=None, **changes):
    """The result of `Known`, with other fields, and these draws held at one value or given."""
    result = Known().fit(PLAIN, 0)
    own = {name: np.broadcast_to(x, 401) for name, x in (draws or {}).items()}
    return replace(result, draws={**result.draws, **own}, **changes)


def advising(result, stock=PLAIN, scenarios=None, seed=0, **advice):
    """The comparison in which a method gives this result."""
    method = giving({part.name: getattr(result, part.name) for part in fields(result)})
    case = Case(stock, scenarios=scenarios or {})
    return comparative.compare(case, [method], advice=STICK | advice, seed=seed)
