"""Which runs to make on a case. Everything that can be wrong with a request is found here,
before any fitting."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from comparative.advice.guarded import Guarded
from comparative.advice.rule import HarvestRule
from comparative.data.case import Case, RunSection, allows
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names, suggest
from comparative.estimation.options import merged, nested, validated
from comparative.estimation.settings import is_declared, shared_settings
from comparative.methods.base import Method, skip_reason
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.registry import method_class, registry
from comparative.runs.advice_settings import advice_settings, check_base_case
from comparative.runs.creep import Rates, corrected, creep_rates, without_creep
from comparative.runs.creep_estimate import Creep, estimated_creep, rates_of
from comparative.runs.life_span import LIFE_HISTORY, with_life_span
from comparative.runs.request import Request, section_of, with_its_advice

Methods = str | Method | Sequence[str | Method] | Mapping[str, str | Method] | None
Variants = Mapping[str, Mapping[str, Any]]  # by name, the keys that each changes

OF_A_RUN = ("method", "years", "indices")
OF_ADVICE = ("advice", "advice_year", "previous_advice")
FOR_ALL = ("creep", "short_lived", *OF_ADVICE)  # whatever the method
OF_MORTALITY = ("natural_mortality", "max_age", "derive_fmsy")
ABSOLUTE = 2.0  # a heuristic: the factor within which a swept-area biomass is right, 19 times in 20
TAKES_SECONDS = "It takes some seconds, so waits for --all."
NOT_ALLOWED = (
    "{file} names the script {script}, which would run with your rights. Read it, and then give "
    "--allow-scripts, or allow_scripts=True in Python."
)


@dataclass(frozen=True)
class Plan:
    """`stock` is the case's stock, cut to the run's years and indices."""

    name: str
    method: Method
    stock: Stock
    notes: tuple[str, ...] = ()
    fault: str = ""  # in the stock's data
    unsuited: str = ""  # why a method that nobody named is left out
    not_allowed: str = ""  # why its script may not be run
    rule: AdviceRule = field(default_factory=AdviceRule)  # with its year set
    harvest_rule: HarvestRule = field(default_factory=Guarded)  # which `rule` names
    # The creep that the user gave, and that which was estimated. Both are taken out of the stock.
    creep: Rates = field(default_factory=dict)
    estimated_creep: Mapping[str, Creep] = field(default_factory=dict)
    # The user's settings for every run; those of them that this method has; and those that some
    # run was meant to use.
    offered: Sequence[str] = ()
    taken: Sequence[str] = ()
    expected: Sequence[str] = ()
    years: tuple[int, int] | None = None
    indices: Sequence[str] | None = None
    variant_of: str = ""  # the base case of which it is a sensitivity run
    request: Request | None = field(default=None, compare=False, repr=False)

    @property
    def skipped(self) -> str:
        """Return why it is not to be run, whatever its method would say; or else ""."""
        return self.not_allowed or (self.unsuited and f"{self.unsuited} Name it to run it.")


def plan_runs(
    cases: Sequence[Case],
    methods: Methods = None,
    options: Mapping[str, Any] | None = None,
    runs: Sequence[str] = (),
    variants: Callable[[Case, Plan], Variants] = lambda case, base: {},
) -> list[Plan]:
    """`methods` replaces each case's runs, `runs` picks among them, and `options` go to every
    method that has them. `variants` gives a run's sensitivity runs, which follow it in the list."""
    if methods is not None and runs:
        raise InputError("Choose either methods or a case's named runs, not both.")
    _refuse_repeats((case.name for case in cases), "case", "Give one another name.")
    listed = dict.fromkeys(name for case in cases for name in (*case.runs, *case.also))
    for name in runs:
        if name not in listed:
            raise InputError(f"There is no run '{name}'. {suggest(name, listed)}")
    asked = options or {}
    options = {key: value for key, value in asked.items() if key != "advice"}
    plans, members = [], _members(cases, methods, options, runs)
    for case in cases:
        if case.options:
            _refuse_unknown(case.options, registry().values(), f"{case.path}, [options]: no method")
        named = bool(methods is not None or case.runs)
        to_make = dict(_with_members(_chosen(case, methods, runs), members))
        check_base_case(case, asked, to_make)
        case, earlier = with_its_advice(case, asked)
        # A life history that is given to one run is true of the stock in every other.
        given = [_own_options(*pair) for pair in to_make.values()]
        given += [section.options for section in case.runs.values()]
        lives = [options, case.options, *given]
        for name, (chosen, section) in to_make.items():
            with _naming(f"{case.name}, run '{name}'"):
                plan = _plan(case, name, chosen, section, options, named, lives)
            # A case's own options may be for the runs that were not chosen.
            expected = plan.offered if methods is None and not runs else list(options)
            in_file = section_of(chosen, section, options), merged(case.options, options)
            plan = replace(plan, request=Request(*in_file, case.advice, earlier))
            plans.append(replace(plan, expected=[key for key in expected if key not in OF_ADVICE]))
            for label, changes in variants(case, plan).items():
                with _naming(f"{case.name}, variant '{label}'"):
                    if label in to_make:
                        raise InputError("a run has that name already.")
                    varied = _varied(case, plan, chosen, section, options, changes)
                    own = replace(plan, name=label, fault=_why_too_short(case, varied[1]))
                    if not own.fault:
                        own = _plan(case, label, *varied, named, [varied[2], *lives[1:]])
                plans.append(replace(own, variant_of=name))
    _refuse_unknown(options, [type(plan.method) for plan in plans], "No chosen method")
    return plans


@contextlib.contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def variants_in_file(case: Case, base: Plan) -> Variants:
    """Return the variants under the case's [sensitivity], if this run is their base case."""
    if not (section := case.sensitivity):
        return {}
    known = [*case.runs] or [*registry(), *case.also]
    if section.base not in known:
        hint = suggest(section.base, known)
        raise InputError(f"{case.path}, [sensitivity]: there is no run '{section.base}'. {hint}")
    return section.variants if base.name == section.base else {}


def _varied(
    case: Case,
    base: Plan,
    chosen: str | Method,
    section: RunSection,
    options: Mapping[str, Any],
    changes: Mapping[str, Any],
) -> tuple[str | Method, RunSection, dict[str, Any]]:
    """Return what a variant is planned from: the base case's request, with some keys changed.

    As with `like`, a key replaces the base case's whole. A dotted key changes a part of it.
    """
    if not isinstance(changes, Mapping):
        raise InputError(f"give a table of the keys that it changes, not {changes!r}.")
    kind = method_class(str(changes["method"])) if "method" in changes else type(base.method)
    _refuse_unknown((key.split(".")[0] for key in changes), [kind], "No run of it", OF_A_RUN)
    own = _own_options(chosen, section)
    as_given = merged({**case.options, **own}, options)
    changed: dict[str, Any] = {}
    for key, value in changes.items():
        top = key.split(".")[0]
        before = changed.get(top, as_given.get(top)) if top != key else None
        changed |= merged({top: before}, nested(key, value))
    # A method's options go in its section, as a script that a file names needs permission.
    for_run = {
        key: value for key, value in changed.items() if key in (*kind.model_fields, *OF_A_RUN)
    }
    cut = {key: for_run.get(key, getattr(section, key)) for key in OF_A_RUN}
    section = RunSection(**own | for_run | dict(validated(RunSection, cut)))
    if "method" in changes:
        chosen = kind.name
    elif isinstance(chosen, Method):
        chosen = kind(**section.options)
    return chosen, section, {k: v for k, v in {**options, **changed}.items() if k not in for_run}


def _why_too_short(case: Case, section: RunSection) -> str:
    """A variant whose years leave too few data fails alone, as one that does not converge does."""
    try:
        if section.years and not case.fault:
            case.stock.between(*section.years)
    except InputError as error:
        return str(error)
    return ""


def quickened(plans: Sequence[Plan], cases: Sequence[Case]) -> list[Plan]:
    """Where every method would run, leave out those that take seconds, for a first answer."""
    bare = {case.name for case in cases if not case.runs}
    varied = {(plan.stock.name, plan.variant_of) for plan in plans}
    return [
        replace(plan, unsuited=TAKES_SECONDS)
        if plan.stock.name in bare
        and plan.method.takes_seconds
        and plan.name != plan.rule.run
        and not (plan.variant_of or (plan.stock.name, plan.name) in varied)
        else plan
        for plan in plans
    ]


def _chosen(
    case: Case, methods: Methods, runs: Sequence[str]
) -> dict[str, tuple[str | Method, RunSection]]:
    if methods is None and (case.runs or runs):
        return {
            name: (section.method or name, section)
            for name, section in ({**case.runs, **case.also} if runs else case.runs).items()
            if (name in runs if runs else not section.on_request)
        }
    if methods is None:
        usual = {name: (name, RunSection()) for name, kind in registry().items() if not kind.slow}
        return usual | {
            name: (section.method or name, section) for name, section in case.also.items()
        }
    if isinstance(methods, str | Method):
        methods = [methods]
    if not isinstance(methods, Mapping):
        for given in methods:
            if not isinstance(given, str | Method):
                raise InputError(f"{given!r} is neither a method's name nor a Method.")
        names = [given if isinstance(given, str) else given.name for given in methods]
        _refuse_repeats(names, "method", "To run it twice, give each run a name of its own.")
        methods = dict(zip(names, methods, strict=True))
    if not methods:
        raise InputError("Choose at least one method.")
    return {name: (given, RunSection()) for name, given in methods.items()}


def _members(
    cases: Sequence[Case], methods: Methods, options: Mapping[str, Any], runs: Sequence[str]
) -> dict[str, list[str]]:
    """Return, for each run such as dlmtool:all, the methods that can use any of the stocks."""
    found: dict[str, dict[str, None]] = {}
    for case in (case for case in cases if not case.fault):
        for name, (chosen, section) in _chosen(case, methods, runs).items():
            if (chosen if isinstance(chosen, str) else chosen.name).endswith(":all"):
                with _naming(f"{case.name}, run '{name}'"):
                    plain = replace(case, advice={})  # the advice has no bearing on the members
                    plan = _plan(plain, name, chosen, section, options, True, [options])
                found.setdefault(name, {}).update(dict.fromkeys(plan.method.members(plan.stock)))
    return {name: list(members) for name, members in found.items()}


def member_runs(run: str, method: str, members: Iterable[str]) -> dict[str, str]:
    """Return the method of each run that a run such as dlmtool:all stands for, by its name."""
    family = method.partition(":")[0]
    return {f"{family if run == method else run}:{own}": f"{family}:{own}" for own in members}


def _with_members(
    to_make: Mapping[str, tuple[str | Method, RunSection]], members: Mapping[str, list[str]]
) -> Iterator[tuple[str, tuple[str | Method, RunSection]]]:
    for name, (chosen, section) in to_make.items():
        if not members.get(name):
            yield name, (chosen, section)
            continue
        method = chosen if isinstance(chosen, str) else chosen.name
        for own, kind in member_runs(name, method, members[name]).items():
            if own not in to_make:
                given = _own_options(chosen, section)
                yield (
                    own,
                    (kind if isinstance(chosen, str) else method_class(kind)(**given), section),
                )


def _own_options(chosen: str | Method, section: RunSection) -> dict[str, Any]:
    return section.options if isinstance(chosen, str) else chosen.model_dump(exclude_unset=True)


def _plan(
    case: Case,
    name: str,
    chosen: str | Method,
    section: RunSection,
    options: Mapping[str, Any],
    named: bool,
    lives: Sequence[Mapping[str, Any]],
) -> Plan:
    kind = method_class(chosen) if isinstance(chosen, str) else type(chosen)
    own = _own_options(chosen, section)

    def applicable(given: Mapping[str, Any]) -> dict[str, Any]:
        found = {key: value for key, value in given.items() if key in kind.model_fields}
        of_indices = (
            isinstance(q := found.get("q"), Mapping) and q.keys() & case.stock.indices.keys()
        )
        if of_indices and not isinstance(kind.model_fields["q"].default, Mapping):
            del found["q"]  # its q is one number, as that of csa's stages is
        return found

    stated = applicable(case.options) | own
    # What the caller gives, as an option or in a Method, needs no permission.
    given_here = {*options, *(() if isinstance(chosen, str) else own)}
    scripts = []
    for key in kind.path_options:
        if case.path and key in stated and key not in given_here:
            scripts.append(script := case.path.parent / str(stated[key]))
            stated[key] = str(script)
    method = kind(**_with_catchabilities(merged(stated, applicable(options)), kind, case.stock))
    stock, notes = case.stock, []
    if case.fault:
        return Plan(name, method, stock, fault=case.fault)
    said = options.get("short_lived", case.options.get("short_lived"))
    stock = with_life_span(stock, said, [shared_settings(method), *lives])
    creep = {} if "creep" in kind.model_fields else creep_rates(case, options.get("creep"))
    stock = without_creep(stock, creep)
    if section.years:
        stock = stock.between(*section.years)
        notes.append("Uses the data of {}–{} alone.".format(*section.years))
    require_names("indices", section.indices or (), stock.indices, "index")
    estimated = _creep_of(method, stock, creep, section.indices)
    stock = corrected(stock, rates_of(stock, estimated))
    notes += [own.in_words(name) for name, own in estimated.items()]
    if section.indices is not None:
        stock = stock.with_indices(section.indices)
        notes.append(f"Uses these indices alone: {', '.join(section.indices)}.")
    rule, control = advice_settings(case, stock, options)
    is_earlier = section.years and rule.year != advice_settings(case, case.stock, options)[0].year
    if is_earlier and rule.previous_advice is not None:
        notes.append("It does not use previous_advice, which is for a later year.")
        rule = rule.model_copy(update={"previous_advice": None, "previous_year": None})
        if "previous_advice" in method.model_fields_set - own.keys():
            method = method.with_options({"previous_advice": None})
    if rule.previous_advice and vars(method).get("previous_advice", 0) is None:
        method = method.with_options({"previous_advice": rule.previous_advice})
    named = named or name == rule.run
    not_allowed = _why_not_allowed(case, scripts)
    given = {key: case.options[key] for key in case.options if key not in case.implied} | {
        **options
    }
    if not {**case.options, **options}.get("derive_fmsy", True):  # M is then for other runs
        given = {k: v for k, v in given.items() if k in kind.model_fields or k not in OF_MORTALITY}
    return Plan(
        name,
        method,
        stock,
        tuple(notes),
        unsuited="" if not_allowed else _why_unsuited(method, stock, named),
        not_allowed=not_allowed,
        rule=rule,
        harvest_rule=control,
        creep=creep,
        estimated_creep=estimated,
        years=section.years,
        indices=section.indices,
        offered=list(given),
        taken=list(applicable(given)),
    )


def _with_catchabilities(given: dict[str, Any], kind: type[Method], stock: Stock) -> dict[str, Any]:
    """An index of absolute biomass gives a prior on its catchability, unless the user has."""
    known = {name: [i.q / ABSOLUTE, i.q * ABSOLUTE] for name, i in stock.indices.items() if i.q}
    if not (known and is_declared(kind, "q") and isinstance(given.get("q", {}), Mapping)):
        return given
    return given | {"q": {**known, **given.get("q", {})}}


def _creep_of(
    method: Method, stock: Stock, given: Rates, indices: Sequence[str] | None
) -> dict[str, Creep]:
    """A survey that the run leaves out serves only for an estimate that the user asked for."""
    if indices is None:
        return estimated_creep(stock, given, method)
    found = estimated_creep(stock, given, method)
    asked = {name: own for name, own in found.items() if name in indices and name in given}
    known = dict.fromkeys(given, 0.0)
    return asked | estimated_creep(stock.with_indices(indices), known, method)


def _why_not_allowed(case: Case, scripts: Iterable[Path]) -> str:
    for script in scripts:
        if not script.is_file():
            raise InputError(f"script: there is no file {script}.")
        if not allows(case.allow_scripts, script):
            return NOT_ALLOWED.format(file=case.path, script=script)
    return ""


def _why_unsuited(method: Method, stock: Stock, named: bool) -> str:
    """Say why a method that nobody named is left out. Options that contradict the data raise."""
    try:
        if not skip_reason(method, stock) and not named:
            return method.unsuited(stock) or ""
    except InputError:
        raise
    except Exception:  # a fault of the method, which will fail its run alone
        pass
    return ""


def _refuse_repeats(names: Iterable[str], kind: str, advice: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"The {kind} '{name}' is given twice. {advice}")
        seen.add(name)


def _refuse_unknown(
    options: Iterable[str], kinds: Iterable[type[Method]], who: str, more: Iterable[str] = ()
) -> None:
    known = dict.fromkeys(key for kind in kinds for key in kind.model_fields)
    known |= dict.fromkeys([*FOR_ALL, *LIFE_HISTORY, *more])
    for key in options:
        if key not in known:
            raise InputError(f"{who} has an option '{key}'. {suggest(key, known)}")
