"""JABBA (Winker, Carvalho and Kapur)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.errors import require_names
from comparative.estimation.options import Positive
from comparative.estimation.settings import declared
from comparative.methods.dynamics import Dynamics
from comparative.methods.informative_priors import InformativePriors, PriorsUsed
from comparative.r import peer

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.observations import Usable
    from comparative.methods.result import Result

IN_UNITS = {"K.prior", "init.K", "init.q", "q_bounds", "K_bounds", "sets.q", "TACs", "TACint"}
OWN_FIXED_ERROR = 0.1  # what JABBA gives an index when there are no standard errors at all


@dataclass(frozen=True)
class _Input:
    arguments: dict[str, Any]
    usable: Usable
    catch_unit: float
    index_units: list[float]
    notes: list[str]
    told: PriorsUsed


class Jabba(InformativePriors, peer.Peer):
    """The package JABBA: Bayesian surplus production, in JAGS."""

    name = "jabba"
    citations = ("winker2018", "plummer2003")
    slow = True
    function = "call_jabba"
    packages = peer.install_page("JABBA", "https://github.com/jabbamodel/JABBA")
    differences = (
        "JABBA has process error, a 10% error in the catches, a fixed part in the index error, "
        "soft bounds on B/K, and priors of its own."
    )

    r: Positive = declared("r", Positive)
    k: Positive = declared("k", Positive)
    b1_k: Positive = declared("b1_k", Positive)
    shape: Positive = declared("shape", lambda: Positive(fixed=2))
    most_iterations: int = Field(
        600_000, ge=1000, description="Chains run on until they can be judged, or up to this long"
    )
    timeout: float = Field(3600, gt=0, le=604_800, description="Seconds before R is stopped")

    def _told(self, stock: Stock, first_index: str) -> PriorsUsed:
        told = self.told(stock, int(stock.years[0]), int(stock.years[-1]))
        # Its penalty on a status is zero in the first year, so that goes in as the first biomass.
        first = [s for s in told.of("b_bmsy", "f_fmsy") if s.year == stock.years[0]]
        is_free = self.shape.fixed and not self.b1_k.given()
        unheard = [s for s in first if s.quantity == "f_fmsy" or not is_free]
        why = "JABBA takes of its first year only B/Bmsy, with a fixed shape and no b1_k"
        told = told.without(unheard, why)
        dated = [s for s in told.of("b_bmsy", "f_fmsy") if s not in first]
        dated.sort(key=lambda stated: stated.year)
        within = [stated for stated in dated if stated.year <= stock.years[-1]]
        others = [stated for stated in dated if stated not in within[-1:]]
        told = told.without(others, "JABBA takes one status, in a catch year")
        told = told.without(
            [s for s in told.of("q") if s.of != first_index], "JABBA takes only its first index's"
        )
        if IN_UNITS & set(self.package_options):
            told = told.without(told.of("q"), "package_options fix JABBA's units")
        if self.r.given() or not self.shape.fixed:
            told = told.without(told.of("fmsy"), "JABBA takes it only with a fixed shape and no r")
        return told

    def check(self, stock: Stock) -> str | None:
        settings = {name: getattr(self, name) for name in ("r", "k", "b1_k", "shape")}
        within = stock.between(stock.years[0], stock.years[-1])
        require_names("q", self.q, stock.indices, "index")
        if "q1.prior" in self.package_options:
            return "JABBA reads q1.prior in units of its own. Give q, as for the other methods."
        return peer.why_no_index(within) or peer.why_not_lognormal("JABBA", settings)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        return self._translated(stock).arguments

    def _translated(self, stock: Stock) -> _Input:
        import numpy as np

        from comparative.methods.observations import removals
        from comparative.models.rates import bmsy_over_k

        years, usable = stock.years, peer.start_of_year_indices(stock, "JABBA")
        catch, notes = removals(stock, self.discard_survival)
        # It zeroes catches under 0.001 and bounds q, so change any awkward unit by a power of ten.
        # Not if the user's own options hold a unit, or tie one index's q to another's.
        rescaling = not IN_UNITS & set(self.package_options)
        smallest = math.floor(math.log10(catch[catch > 0].min() / 0.01))
        catch_unit = 10.0 ** min(0, smallest) if rescaling else 1.0
        told = self._told(stock, next(iter(usable.indices)))
        if told.of("q"):  # JABBA divides the catch by its mean, but leaves its prior on q as it is
            catch_unit = float(catch.mean())
        cpue: dict[str, Any] = {"year": years}
        se: dict[str, Any] = {"year": years}
        index_units, errors = [], any(index.se is not None for index in usable.indices.values())
        for number, (name, index) in enumerate(usable.indices.items(), 1):
            level = float(index.observed.values.mean())
            index_units.append(
                1.0 if 0.01 < level < 100 or not rescaling else 10.0 ** round(math.log10(level))
            )
            cpue[f"index{number}"] = index.observed.at(years) / index_units[-1]
            own = np.full(len(years), OWN_FIXED_ERROR) if index.se is None else index.se.at(years)
            se[f"index{number}"] = np.nan_to_num(own, nan=OWN_FIXED_ERROR)
            if errors and index.se is None:
                notes.append(f"'{name}' has no standard errors, so takes JABBA's usual 0.1.")

        def cv(log_sd: float) -> float:
            return math.sqrt(math.expm1(log_sd**2))

        settings: dict[str, Any] = {}
        if prior := peer.as_lognormal(self.r, "r", notes, 0.01):
            settings["r.prior"] = list(prior)
        if prior := peer.as_lognormal(self.k, "k", notes, 0.01):
            settings["K.prior"] = [prior[0] / catch_unit, cv(prior[1])]
        if prior := peer.as_lognormal(self.b1_k, "b1_k", notes, 0.01):
            settings["psi.prior"] = [prior[0], cv(prior[1])]
        if from_fmsy := told.r_prior(self.shape.fixed):
            settings["r.prior"] = list(from_fmsy.values())
        for stated in told.of("b_bmsy", "f_fmsy"):
            if stated.year == years[0]:
                b1_k = stated.median * bmsy_over_k(self.shape.fixed or 0)[0]
                settings["psi.prior"] = [b1_k, cv(stated.log_sd)]
                continue
            kind = {"b_bmsy": "bbmsy", "f_fmsy": "ffmsy"}[stated.quantity]
            settings["b.prior"] = [*map(str, (stated.median, stated.log_sd, stated.year)), kind]
        for stated in told.of("q"):
            log_sd = max(stated.log_sd, 0.01)
            mean = stated.median * math.exp(log_sd**2 / 2) * catch_unit / index_units[0]
            settings |= {"q1.prior": [mean, cv(log_sd)], "q1.dist": "lnorm"}
        if not catch.all():
            settings["add.catch.CV"] = False
            notes.append("JABBA takes the catches as exact, as its error cannot be put on a zero.")
        shape = self.shape.fixed or self.shape.median
        kinds = {2.0: "Schaefer", 1.0: "Fox", None: "Pella_m"}
        settings["model.type"] = kinds.get(self.shape.fixed, "Pella")
        if shape:
            settings |= {"BmsyK": bmsy_over_k(shape)[0], "shape.CV": self.shape.log_sd or 0.3}
        arguments = {
            "catch": {"year": years, "catch": catch / catch_unit},
            "cpue": cpue,
            "se": se if errors else None,
            "settings": settings,
            "extra": self.package_options,
            "most_iterations": self.most_iterations,
        }
        return _Input(arguments, usable, catch_unit, index_units, usable.notes + notes, told)

    def read(self, answer: Any, stock: Stock) -> Result:
        import numpy as np

        from comparative.estimation.convergence import convergence
        from comparative.estimation.verdict import Evidence
        from comparative.methods.result import Result, Trajectory, from_draws
        from comparative.r.one_step import Misfits, one_step_residuals, transitions

        given = self._translated(stock)
        draws = {name: np.array(values) for name, values in answer["draws"].items()}
        draws |= {name: draws[name] * given.catch_unit for name in ("k", "msy", "bmsy")}
        biomass, f = np.array(answer["biomass"]).T * given.catch_unit, np.array(answer["f"]).T
        paths = {"biomass": biomass, "b_bmsy": biomass / draws["bmsy"][:, None]}
        paths |= {"f": f, "f_fmsy": f / draws["fmsy"][:, None]}
        draws |= {name: paths[name][:, -1] for name in ("b_bmsy", "f_fmsy")}
        draws["b1_k"] = biomass[:, 0] / draws["k"]
        fitted = {}
        for name, q, unit in zip(given.usable.indices, answer["q"], given.index_units, strict=True):
            q = draws[given.usable.quantity("q", name)] = np.array(q) * unit / given.catch_unit
            years = given.usable.indices[name].observed.years
            expected = q[:, None] * biomass[:, years - stock.years[0]]
            fitted[name] = Trajectory(years, np.median(expected, axis=0))

        estimates, series = from_draws(draws, paths, int(stock.years[0]), self.level)
        misfits = {}
        for (name, index), sds in zip(
            given.usable.indices.items(), answer["index_sd"], strict=True
        ):
            years = index.observed.years
            misfit = np.log(index.observed.values / fitted[name].values)
            misfits[name] = Misfits(years, 0.0, misfit, np.array(sds)[years - stock.years[0]])
        r, k, shape, sd = (estimates[name].value for name in ("r", "k", "shape", "sigma_process"))
        removed = series["f"].values * series["biomass"].values[:-1]
        steps = transitions(series["biomass"].values, removed, r, k, shape)
        watched = {name: np.array(values) for name, values in answer["watched"].items()}
        checked = convergence(watched, None, None, int(answer["chains"][0]))
        result = Result(
            estimates=estimates,
            series=series,
            fitted=fitted,
            draws=draws,
            details={"convergence": checked.figures},
            told=given.told,
            chains=int(answer["chains"][0]),
            priors=answer["priors"],
            residuals=one_step_residuals(int(stock.years[0]), steps, sd, misfits),
            # With Plim its production is not ours, so we cannot project it.
            dynamics=None if self.package_options.get("Plim") else Dynamics(),
        )
        advice = (
            "Try a larger most_iterations, or package_options.ni if you set that."
            if checked.faults
            else ""
        )
        return peer.judged(result, Evidence(), given.notes, checked.faults, advice)
