"""What a production model takes from a stock, and what it says about it. Shared with the twins."""

from __future__ import annotations

from dataclasses import dataclass

from comparative.data.stock import Stock
from comparative.estimation.options import Parameter, Positive
from comparative.estimation.verdict import Evidence
from comparative.methods.knowledge import Told
from comparative.methods.observations import Observations, observe, why_unobserved
from comparative.methods.production.options import ProductionModel

# Ours. With fewer values a model can thread an index exactly, and its likelihood is unbounded.
FEWEST_FOR_OWN_SIGMA = 6


@dataclass(frozen=True)
class ProductionInputs(Observations):
    """`settings` has every parameter under the name of its quantity, and `sigma_owners` for each
    index the one whose sigma it uses."""

    sigma_owners: dict[str, str]
    settings: dict[str, Parameter]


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
    return ProductionInputs(**vars(seen), sigma_owners=owners, settings=settings)


def advice(options: ProductionModel, evidence: Evidence, told: Told) -> str:
    """What to try on a doubtful fit, the likeliest cure first."""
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
    return f"Try continuous-time, whose priors carry it through weak data; or here {within}."
