"""A run's settings and its result, as they are stored. The draws are in a file of their own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, Self

from comparative.arrays import Floats
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result, Status, Trajectory
from comparative.output.schema.record import FreeForm, Record
from comparative.runs.creep_estimate import Creep
from comparative.runs.run import Ceiling, Run

NOT_STORED = ("ending", "model", "members", "r_object")  # fields of a Result with live objects


class PathRecord(Record):
    years: list[int]
    values: list[float]
    lower: list[float]
    upper: list[float]


class TimedRecord(Record):
    times: list[float]
    values: list[float]


class DynamicsRecord(Record):
    steps_per_year: int
    predators: dict[str, str]
    covariates: dict[str, str]
    instantaneous_z: bool
    continuous: bool
    fishing_season: list[float]
    growth_season: list[float]
    conditions: str
    model: str | None
    options: FreeForm
    witness: float | None


class StageDynamicsRecord(Record):
    natural_mortality: float
    catch_timing: float
    baranov: bool
    catch_per_animal: float


class OwnAdviceRecord(Record):
    year: int
    catch: float
    b_bmsy: float
    f_fmsy: float


class MovementRecord(Record):
    shift: float
    sd_ratio: float
    values: list[float]
    prior: list[float]
    posterior: list[float]


class LengthFitRecord(Record):
    edges: list[float]
    seen: list[float]
    fitted: list[float]


# An informative prior: its quantity, its year or index, its median and log sd, and its source.
StatementRecord = tuple[str, int | str | None, float, float, str]


class ResultRecord(Record):
    """docs/plugins.md says what each field means. Those with a default are left out if unset."""

    status: Status
    message: str
    estimates: dict[str, tuple[float, float, float]]
    series: dict[str, PathRecord]
    fitted: dict[str, PathRecord]
    notes: list[str]
    draws: list[str]
    details: FreeForm

    doubts: list[str] = []
    remedy: str = ""
    converged: bool = True
    on_bound: bool = False
    dynamics: DynamicsRecord | None = None
    two_stage: StageDynamicsRecord | None = None
    reference_period: tuple[int, int] | None = None
    level: float = 0.95
    discard_survival: float | None = None
    reference_points: str = "deterministic"
    proxy: str = ""
    instantaneous_f: bool = False
    priors: FreeForm = {}
    told: tuple[list[StatementRecord], list[str]] = ([], [])
    calibrated: dict[str, tuple[float, float]] = {}
    ices_advice: float | None = None
    advised: OwnAdviceRecord | None = None
    advice_year: int | None = None
    advises: Literal["tac", "tac_lower"] = "tac"
    terms: list[str] = []
    headline: str = ""
    headlines: list[str] = []
    residuals: dict[str, TimedRecord] = {}
    timed_fits: dict[str, TimedRecord] = {}
    biomass_path: TimedRecord | None = None
    lpue_ratios: TimedRecord | None = None
    lpue_triggers: list[float] = []
    effort_shares: TimedRecord | None = None
    chains: int | None = None
    monte_carlo_errors: dict[str, float] = {}
    prior_to_posterior: dict[str, MovementRecord] = {}
    predictive: dict[str, float] = {}
    versions: dict[str, str] = {}
    lmfit: FreeForm = {}
    length_fits: dict[str, LengthFitRecord] = {}
    life_history: dict[str, float] = {}
    assumed: list[str] = []
    targets: dict[str, float] = {}

    @classmethod
    def of(cls, result: Result) -> Self:
        given = {
            f.name: getattr(result, f.name) for f in fields(result) if f.name not in NOT_STORED
        }
        for kind in ("series", "fitted"):
            given[kind] = {
                name: {part: values.tolist() for part, values in vars(path).items()}
                for name, path in given[kind].items()
            }
        given["draws"] = list(result.draws)
        given["dynamics"] = result.dynamics and result.dynamics.model_dump()
        return cls(**given)

    def restored(self, draws: Mapping[str, Floats]) -> Result:
        given: dict[str, Any] = self.model_dump() | {"draws": draws}
        for kind in ("series", "fitted"):
            given[kind] = {name: Trajectory(**path) for name, path in given[kind].items()}
        return Result(**given)


class RuleRecord(Record):
    """The [advice] that a run was given."""

    rule: str
    rule_options: FreeForm
    run: str | None
    year: int | None
    previous_advice: float | None
    previous_year: int | None = None
    intermediate_catch: float | None
    fractile: float
    btrigger: float
    blim: float
    largest_change: float | None
    catches: list[float | list[float]]


class RunSettings(Record):
    """All that was set for a run. `years` and `indices` are None if it was given every one."""

    case: str
    run: str
    method: str
    language: str
    model: str
    options: FreeForm
    years: tuple[int, int] | None
    indices: list[str] | None
    creep: dict[str, float | Literal["estimate"]]
    estimated_creep: dict[str, tuple[float, float, float, str]]  # its rate, limits and survey
    ceiling: tuple[float, str] | None  # the catch by the most cautious index, and its name
    shortness: float | None
    variant_of: str
    advice: RuleRecord
    seconds: float

    @staticmethod
    def fields_of(run: Run) -> dict[str, Any]:
        given = {"run": run.name, "advice": run.rule.model_dump()}
        return given | {n: getattr(run, n) for n in RunSettings.model_fields.keys() - given.keys()}


class RunRecord(RunSettings):
    result: ResultRecord

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(**cls.fields_of(run), result=ResultRecord.of(run.result))

    def restored(self, draws: Mapping[str, Floats]) -> Run:
        return Run(
            **self.model_dump(exclude={"run", "advice", "result", "estimated_creep", "ceiling"}),
            estimated_creep={name: Creep(*own) for name, own in self.estimated_creep.items()},
            ceiling=self.ceiling and Ceiling(*self.ceiling),
            name=self.run,
            rule=AdviceRule(**self.advice.model_dump()),
            result=self.result.restored(draws),
        )
