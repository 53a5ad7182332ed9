"""What a surplus production model takes from a stock, and what it says about it. Shared with R."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from comparative.data.stock import Stock
from comparative.estimation.options import Parameter, Positive, Prior
from comparative.estimation.verdict import Evidence
from comparative.methods.default_priors import (
    Circumstances,
    PriorSet,
    by_life_span,
    given_way,
    named_priors,
)
from comparative.methods.hyperstability import KIND
from comparative.methods.informative_priors import PriorsUsed, Statement
from comparative.methods.observations import Observations, observe, why_unobserved
from comparative.methods.priors import resolved
from comparative.methods.production.options import ProductionModel
from comparative.names import listed

# Heuristics. With fewer values a model can thread an index exactly, and its likelihood is
# unbounded.
FEWEST_FOR_OWN_SIGMA = 6


@dataclass(frozen=True)
class ProductionInputs(Observations):
    """`settings` has every parameter under the name of its quantity, and `sigma_owners` for each
    index the one whose sigma it uses. `stated` are the priors on what follows from the parameters:
    the user's, and those of a penalised fit."""

    sigma_owners: dict[str, str]
    settings: dict[str, Parameter]
    stated: Sequence[Statement]

    @property
    def default_priors(self) -> PriorSet:
        """Those among `stated` that are ours, as a result records them."""
        ours = (own for own in self.stated if own not in self.told.used)
        return {own.quantity: {"median": own.median, "log_sd": own.log_sd} for own in ours}


def why_unusable(options: ProductionModel, stock: Stock) -> str | None:
    if why := why_unobserved(options, stock):
        return why
    inputs = gather(options, stock)
    free = sum(setting.fixed is None for setting in inputs.settings.values())
    if inputs.count <= free:
        return (
            f"Too few index values: {inputs.count} for {free} parameters. "
            "Fix some, such as b1_k, or add years."
        )
    return None


def gather(options: ProductionModel, stock: Stock) -> ProductionInputs:
    seen, owners = observe(options, stock), dict[str, str]()
    settings: dict[str, Parameter] = {"r": options.r, "k": options.k, "b1_k": options.b1_k}
    settings |= {"shape": options.shape_setting} | options.driver_settings()
    settings |= {f"{KIND}_{name}": power for name, power in seen.powers.items()}
    longest = max(seen.indices, key=lambda name: len(seen.indices[name].observed))
    for name, index in seen.indices.items():
        is_stated = index.se is not None or options.sigma.get(name, Positive()).given()
        owner = name if len(index.observed) >= FEWEST_FOR_OWN_SIGMA or is_stated else longest
        if owners.setdefault(name, owner) != name:
            seen.notes.append(
                f"Index '{name}' is too short for its own sigma; it shares '{longest}'s."
            )
        settings[seen.quantity("q", name)] = options.q.get(name, Positive())
        settings[seen.quantity("sigma", owner)] = options.sigma.get(owner, Positive())
    stated, defaulted = seen.told.of("b_bmsy", "f_fmsy", "fmsy", "msy"), list[str]()
    if options.penalised:
        priors, ours, defaulted = _with_default_priors(options, seen, settings, stock)
        settings, stated = {**priors}, [*stated, *ours]
    seen.notes.append(_kind_of_fit(defaulted, bool(stated), settings))
    return ProductionInputs(**vars(seen), sigma_owners=owners, settings=settings, stated=stated)


def _with_default_priors(
    options: ProductionModel, seen: Observations, settings: dict[str, Parameter], stock: Stock
) -> tuple[dict[str, Prior], list[Statement], list[str]]:
    """Return every setting, our priors on Fmsy and MSY, and the names of all that take ours."""
    catch = dict(zip(stock.years.tolist(), seen.removals.tolist(), strict=True))

    def usual(short_lived: bool) -> PriorSet:
        # With a shape of 1, the set's r is Fmsy.
        given = Circumstances(catch, short_lived, 1.0, bool(options.predators))
        return given_way(named_priors("default", given), seen.told)

    ours = by_life_span(usual, stock.shortness)
    defaults = {name: ours["sigma"] for name in settings if name.startswith("sigma")}
    defaults |= {"b1_k": ours["b1_k"], "shape": ours["shape"]}
    priors, defaulted = resolved(settings, defaults, False, freed={"shape"})
    stated = []
    if "r" in ours and not (options.r.has_prior or options.r.fixed):
        stated.append(Statement("fmsy", None, ours["r"]["median"], ours["r"]["log_sd"]))
    if not (options.k.has_prior or options.k.fixed or options.known_msy):
        stated.append(Statement("msy", None, ours["msy"]["median"], ours["msy"]["log_sd"]))
    return priors, stated, [*(own.quantity for own in stated), *defaulted]


def _kind_of_fit(defaulted: list[str], is_told: bool, settings: dict[str, Parameter]) -> str:
    if defaulted:
        return f"It is a penalised likelihood fit, with our default priors on {listed(defaulted)}."
    if is_told or any(setting.has_prior for setting in settings.values()):
        return "It is a maximum likelihood fit, penalised by your priors alone."
    return "It is a plain maximum likelihood fit."


def advice(options: ProductionModel, evidence: Evidence, told: PriorsUsed) -> str:
    """What to try on a doubtful fit, the likeliest cure first."""
    if options.penalised:
        return "Try continuous-time, which allows for process error; or give what you know."
    loose = {*evidence.on_bounds, *evidence.open_profiles}
    tips = []
    if any(name.startswith(("vmax_", "half_saturation_")) for name in loose):
        tips.append("fixing the predation parameters from diet studies, or dropping the predator")
    if options.shape_setting.fixed is None:
        tips.append("a fixed shape (schaefer or fox)")
    if evidence.on_bounds.get("r") == "upper":
        tips.append("more steps_per_year if the stock is short-lived")
    if options.b1_k.fixed is None:
        tips.append("fixing b1_k")
    if not options.r.has_prior and options.r.fixed is None and not told.of("fmsy"):
        tips.append("a prior on fmsy")
    tips.append("years with more contrast in catch and index")
    within = f"{', '.join(tips[:-1])}{', or ' if len(tips) > 1 else ''}{tips[-1]}"
    return f"Try continuous-time or penalised=true, whose priors carry weak data; or {within}."
