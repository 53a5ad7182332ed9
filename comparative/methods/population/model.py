"""The options and hooks that every population model has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from comparative.estimation.options import Options, Parameter, Prior
from comparative.estimation.settings import declared
from comparative.methods.base import Method
from comparative.methods.dynamics import Dynamics
from comparative.methods.hyperstability import Hyperstability
from comparative.methods.informative_priors import InformativePriors
from comparative.methods.population.protection import protect
from comparative.models.equations import Equations

if TYPE_CHECKING:
    from comparative.arrays import Floats
    from comparative.data.periods import Periods
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

MOST_DRAWS = 200_000


class SigmaRatio(Options):
    """An index whose sd is a multiple of another's."""

    of: str
    factor: Prior = Field(default_factory=lambda: Prior(lower=1, upper=10))


class ModelDefinition(Equations, InformativePriors, Hyperstability, Method):
    takes_seconds = True
    # Series of the stock for which `observed` gives expected values.
    observes: ClassVar[tuple[str, ...]] = ()
    # Series of the stock that `step` finds in `now.series`, less their mean.
    driven_by: ClassVar[tuple[str, ...]] = ()

    level: float = declared("level", 0.95)
    chains: int = Field(4, ge=2, le=64, description="Independent chains")
    draws: int = Field(2000, ge=50, le=MOST_DRAWS, description="Draws kept from each chain")
    tune: int = Field(700, ge=50, le=10 * MOST_DRAWS, description="Warm-up of each chain")
    target_accept: float = Field(
        0.97, ge=0.5, le=0.999, description="Raise it for smaller steps and fewer divergences"
    )
    discard_survival: float | None = declared("discard_survival")
    q: dict[str, Prior] = declared("q", {})
    sigma: dict[str, Prior] = declared("sigma", {})
    sigma_ratio: dict[str, SigmaRatio] = Field({}, description="An sd as a multiple of another")
    error_multipliers: dict[str, dict[int, Annotated[float, Field(gt=0)]]] = declared(
        "error_multipliers", {}
    )
    fmsy_proxy: Literal["F0.1"] | None = Field(
        None, description="What stands for Fmsy; by default only if the yield has no maximum"
    )

    @model_validator(mode="after")
    def _one_sd_each(self) -> Self:
        for name, ratio in self.sigma_ratio.items():
            if ratio.of in self.sigma_ratio or self.sigma.get(name, Prior()).given():
                raise ValueError(f"sigma_ratio.{name}: its sd must come from one plain sd alone")
        return self

    def parameters(self, stock: Stock) -> Mapping[str, Any]:
        """Return each parameter's default prior, written as in a case file.

        All are positive, except those whose names begin with ``effect_``. One that is called
        ``sigma`` is the default for each index's observation error.
        """
        raise NotImplementedError("the model needs a method parameters(self, stock)")

    def setting(self, name: str) -> Parameter:
        """What the user gave for a parameter: the option of its name, if that is a `Prior`."""
        given = getattr(self, name, None)
        return given if isinstance(given, Parameter) else Parameter()

    def steps(self, stock: Stock) -> int:
        """How many it takes in a year."""
        return 1

    def values_drawn(self, stock: Stock) -> int:
        return self.chains * self.draws * len(stock.catch) * self.steps(stock)

    def sightings(self, stock: Stock) -> dict[str, Periods]:
        return {name: stock.by_period(name) for name in self.observes if name in stock.series}

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        return super().series_used(stock, result) | (stock.series.keys() & set(self.observes))

    def more_draws(self, draws: Mapping[str, Floats], stock: Stock) -> dict[str, Floats]:
        """Further quantities to report."""
        return {}

    def equations(self) -> Equations:
        protect(type(self))
        return self

    def dynamics(self) -> Dynamics:
        options = self.model_dump(mode="json", exclude_unset=True)
        covariates: Any = dict.fromkeys(self.driven_by, "biomass")
        return Dynamics(model=self.name, options=options, covariates=covariates)

    def weighs_indices(self) -> bool:
        return bool(self.sigma or self.sigma_ratio)

    def without_index(self, name: str) -> Self:
        ratios = {own: ratio for own, ratio in self.sigma_ratio.items() if ratio.of != name}
        return self.model_copy(update={"sigma_ratio": ratios})
