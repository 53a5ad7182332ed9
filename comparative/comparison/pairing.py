"""Which R runs fit the same model to the same data as which native runs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.methods.base import Method, skip_reason
from comparative.methods.registry import method_class, registry
from comparative.runs.plan import Methods, Plan
from comparative.runs.request import section_of

MOST_R_REPLICATES = 200  # R is slow to bootstrap, and intervals are not compared
Pair = tuple[str, str]


def runs_for(
    cases: Sequence[Case], methods: Methods, runs: Sequence[str], pairs: Sequence[Pair]
) -> tuple[Methods, Sequence[str]]:
    """Return the methods or the case's runs to make. If none are chosen, the pairs name them."""
    for pair in pairs:
        if isinstance(pair, str) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"A pair names two different runs, as in a,b, and not {pair!r}.")
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    if methods is not None or runs or not names:
        return methods, runs
    of_the_case = {name for case in cases for name in (*case.runs, *case.also)}
    return (None, names) if of_the_case & set(names) else (names, ())


def check_pairs(pairs: Sequence[Pair], plans: Sequence[Plan]) -> None:
    for case in dict.fromkeys(plan.stock.name for plan in plans):
        known = [plan.name for plan in plans if plan.stock.name == case]
        for name in (name for pair in pairs for name in pair if name not in known):
            raise InputError(
                f"{case}: a pair names '{name}', which is not run. {suggest(name, known)}"
            )


def mirror_names() -> list[str]:
    """Return the R methods that are quick enough to be added to a cross-check unasked."""
    usual = [name for name, kind in registry().items() if not kind.slow]
    return [*usual, *(f"{name}:{own}" for name, kind in registry().items() for own in kind.mirrors)]


def is_native(plan: Plan) -> bool:
    return plan.method.language == "Python" and plan.method.model_name() is None


def unlike_options(native: Method, other: Method) -> list[str]:
    """The native method's options that the other does not share, by value or by having none."""
    kind = type(native)
    given = {key: value for key, value in other.model_options().items() if key in kind.model_fields}
    try:
        theirs = kind(**given).model_dump()
    except InputError:
        return list(given)
    beside_the_model = {*native.effort_options, *(native.reference_options - given.keys())}
    ours = native.for_crosscheck().model_dump(exclude=beside_the_model)
    return [key for key, value in ours.items() if theirs[key] != value]


def same_model(native: Plan, other: Plan) -> bool:
    return (
        other.method.model_name() == native.method.name
        and native.stock == other.stock
        and other.method.sees_all_of(other.stock)
        and not unlike_options(native.method, other.method)
    )


def with_mirrors(plans: Sequence[Plan], names: Collection[str]) -> list[Plan]:
    """Adds, for each native run, each quick R method of these names that can fit its very model."""
    plans = list(plans)
    for native in [plan for plan in plans if is_native(plan)]:
        for kind in map(method_class, names):
            paired = (type(plan.method) is kind and same_model(native, plan) for plan in plans)
            is_slow = kind.slow and kind.member not in kind.mirrors
            if kind.language == "Python" or is_slow or any(paired):
                continue
            options = native.method.twin_options()
            if options.get("replicates", 0) > MOST_R_REPLICATES:
                options["replicates"] = MOST_R_REPLICATES
            try:
                method = kind.mirroring(options)
            except InputError:
                continue
            taken = {plan.name for plan in plans if plan.stock.name == native.stock.name}
            plain = kind.name not in taken and native.name == native.method.name
            name = kind.name if plain else f"{kind.name} ({native.name})"
            mirror = replace(native, name=name, method=method, offered=(), taken=(), expected=())
            mirror = replace(mirror, unsuited="", not_allowed="")
            if request := native.request:
                section = section_of(method, request.section, {})
                mirror = replace(mirror, request=request._replace(section=section))
            if same_model(native, mirror) and not skip_reason(method, native.stock):
                plans.append(mirror)
    return plans
