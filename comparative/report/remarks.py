"""The sentences that follow an answer's lines: its warnings, assumptions and recommendation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from comparative.answer.parts import SPR_LIMIT, SPR_TARGET, Answer, Remark
from comparative.data.series import span
from comparative.names import joined, label, number, whole
from comparative.report.wording import amount, fold, percent
from comparative.runs.creep_estimate import Creep

# The warnings that are named among the lines, where nobody can miss them.
TAGS = {
    "exhausts_the_stock": "the stock cannot give this catch",
    "crosses_blim": "this catch takes the stock below Blim",
    "far_above_fmsy": "this catch is far above that at Fmsy",
    "far_above_fref": "this catch is far above that at Fref",
    "rule_failed": "the rule failed",
    "rule_skipped": "the rule is skipped",
    "doubtful_base_case": "the base case is doubtful",
    "failed_check": "it fails a diagnostic",
    "earlier_year": "it is for an earlier year",
    "stale_index": "the index is out of date",
    "yearly_catch": "a TAC is risky for so short a life",
    "rise_on_a_fall": "more catch from a falling stock",
    "rise_by_its_rate": "more catch from a falling stock",
    "rise_by_a_rule": "more catch from a falling stock",
    "nothing_left": "predators leave no surplus",
    "collapse": "it may have collapsed before the index",
    "contradiction": "the data conflict with a prior",
    "checklist": "it fails the checklist",
    "dissent": "other runs disagree",
    "lengths_disagree": "the lengths disagree",
    "conflict": "the indices conflict",
    "creep_removed": "the catch rate creeps",
    "unused": "a prior is not used",
}
GATES = {
    "mohn_rho": ("retrospective check", "Mohn's rho of"),
    "mase": ("hindcast check", "a MASE of"),
    "jitter": ("check from jittered starts", "figures of"),
}


def _failed_check(run: str, check: str, values: Mapping[str, float | None]) -> str:
    what, statistic = GATES[check]
    figures = [f"{number(x)} for {label(name)}" for name, x in values.items() if x is not None]
    return f"{run} fails the {what}" + (f", with {statistic} {joined(figures)}" if figures else "")


def why_no_status(about: Mapping[str, Any]) -> str:
    """As a clause."""
    if "check" in about:
        return _failed_check(about["run"], about["check"], about["values"])
    if run := about.get("run"):
        return (
            f"{run} failed. {about['why']}" if about.get("failed") else f"in {run}, {about['why']}"
        )
    barred = about["all_barred"]
    return "each fails a check, or fits clearly worse" if barred else "none of these runs gives one"


def _no_status(spr: float | None = None, **about: Any) -> str:
    worth = "" if spr is None else f" That run puts SPR at {spr:.0%}."
    return f"No run is fit to give the stock's status: {why_no_status(about)}.{worth}"


def _dissent(**by_quantity: Mapping[str, float]) -> str:
    said = []
    for name, own in by_quantity.items():
        values = "–".join(dict.fromkeys(number(pick(own.values())) for pick in (min, max)))
        said.append(f"{label(name)} is {values} in {joined(list(own)[:3])}")
    return f"Other accepted runs disagree: {'; '.join(said)}."


def _own_references(
    values: Mapping[str, float], given: Sequence[str], period: Sequence[int] | None
) -> str:
    mean = f"the mean of {span(range(period[0], period[1] + 1))}" if period else ""
    said = [
        f"{label(name)} is {whole(x)}, {'as given' if name in given else mean}"
        for name, x in values.items()
    ]
    return (
        f"N is the abundance of recruits and post-recruits. {'; '.join(said)}. These reference "
        "points are chosen, and the model cannot say whether they are sustainable. Btrigger and "
        "Blim are shares of Nref."
    )


def _drift(
    index_name: str,
    survey: str,
    creep_aic: float,
    hyperstability_aic: float,
    favours: str,
    **_: Any,
) -> str:
    lead = f"by {abs(creep_aic - hyperstability_aic):.0f} in AIC"
    verdicts = {
        "creep": f"favour technological creep over hyperstability, {lead}",
        "hyperstability": f"favour hyperstability over technological creep, {lead}",
        "either": "cannot tell technological creep from hyperstability",
        "neither": "show neither technological creep nor hyperstability clearly",
    }
    return f"For '{index_name}' against '{survey}', the data {verdicts[favours]}."


def recruits_in_words(recruits: float, first: int, last: int, per_animal: float) -> str:
    weighed = f" An animal caught counts as {number(per_animal)} of catch, as it has of late."
    return (
        f"Recruitment ahead is assumed to be {whole(recruits)}, the median of {first}–{last}, and "
        f"the risks draw it from those years.{weighed * (per_animal != 1)}"
    )


def _unnamed_base_case(run: str, tied: Sequence[str], size: str = "b_bmsy") -> str:
    if not tied:
        return f"No base case was named, so it is {run}, by its method's record and its data."
    return (
        f"No base case was named. {joined([run, *tied[:3]])} rank alike, so it is {run}, which has "
        f"the lowest {label(size)}."
    )


def _contradiction(
    subject: str, fitted: float, median: float | None = None, sds: float | None = None
) -> str:
    found = f"even with it, the fit gives {number(fitted)}"
    if median and sds:
        found = (
            f"they pull it from your median of {number(median)} to {number(fitted)}, a shift of "
            f"{sds:.1f} standard deviations if the two agreed"
        )
    said = f"The data contradict what you gave for {subject}: {found}."
    return f"{said} Either that or the model is wrong."


def _calibration_differs(quantity: str, own: float, stated: float) -> str:
    how = "on opposite sides of 1" if (own > 1) != (stated > 1) else "at least twofold apart"
    return (
        f"The model's {label(quantity)}, {number(own)}, and the calibrated one, {number(stated)}, "
        f"are {how}. The calibrated one allows for errors that the model cannot see."
    )


def _lengths(verdict: str) -> Callable[..., str]:
    return lambda year, f_fmsy, spr: (
        f"The lengths {verdict}: their SPR in {year} is {'under' if spr < SPR_TARGET else 'over'} "
        f"the usual target of {SPR_TARGET:.0%}, where the model has F/Fmsy at {number(f_fmsy)}."
    )


def _steady_lengths(run: str, under_limit: float | None) -> str:
    said = (
        f"SPR is the spawning potential as a share of the unfished level. It is from {run}, which "
        "takes the stock as steady and its largest animals as fully caught."
    )
    if under_limit is None:
        return said
    chance = percent(min(max(under_limit, 0.05), 0.95))
    chance += " or less" * (under_limit <= 0.05) + " or more" * (under_limit >= 0.95)
    return f"{said} The chance that it is under the usual limit of {SPR_LIMIT:.0%} is {chance}."


def _priors(what: str, widths: Sequence[float], narrowed: Sequence[float], **_: str) -> str:
    b, f = (f"{fold(now)} to {fold(then)}" for now, then in zip(widths, narrowed, strict=True))
    return (
        f"knowing {what} within a factor of two. That would narrow the interval of B/Bmsy from "
        f"about {b}, and of F/Fmsy from {f}."
    )


def _quoted(names: Sequence[str]) -> str:
    return joined(f"'{name}'" for name in names)


def _average_conditions(covariates: Sequence[str]) -> str:
    names = _quoted(covariates)
    return f"The status and advice are for the average of {names} over the catch years."


def _recent_conditions(covariates: Sequence[str]) -> str:
    return (
        f"The advice is for the last catch year's {_quoted(covariates)}, with a lower Fmsy if that "
        "is unfavourable. The status is against the reference points of average conditions."
    )


# For each kind, a template or a function that takes what the remark is about.
WORDS: dict[str, str | Callable[..., str]] = {
    "no_status": _no_status,
    "nothing_sound": "",  # the line of advice says it
    "yearly_catch": "A fixed catch takes a large share of a poor year class. In our trials of "
    "short-lived stocks a cap on effort was far safer, except under unseen technological creep.",
    "rise_on_a_fall": "The index is falling, yet the advice is a rise, as the catch seems small "
    "for the stock. If the fall is not just a return to usual levels, do not take the rise.",
    "rise_by_its_rate": "The index is falling, yet the advice is a rise. The fall has itself "
    "raised the mean exploitation rate that the rule applies, from {then:.2g} in {since} to "
    "{now:.2g}. Do not take the rise. Set exploitation_years to a period that the stock withstood.",
    "rise_by_a_rule": "The index is falling, yet {run} gives a rise, from the catch or the rate "
    "that it starts from. Nothing here shows that the stock can take it.",
    "nothing_left": lambda run, shortfall: (
        f"By {run}, the latest predators would eat more than MSY at Bmsy, by {whole(shortfall)}. "
        "The stock could not stay at Bmsy even with no fishing."
    ),
    "collapse": "Catches are down to {ratio:.0%} of their peak, and no index saw the years before "
    "{seen_from}. The interval takes a collapse then to be as likely as a fishery that shrank for "
    "other reasons, unless you give the stock's size then.",
    "contradiction": _contradiction,
    "doubtful_base_case": "The base case that you named, {run}, is doubtful: {why}.",
    "no_base_case": "The base case that you named, {run}, has no numbers: {why}.",
    "base_case_not_run": "The case's base case, {run}, is not among these runs, so is not used.",
    "unnamed_base_case": _unnamed_base_case,
    "failed_check": lambda is_named, **about: (  # otherwise the reason for no status says it
        f"You named the base case, but {_failed_check(**about)}." * is_named
    ),
    "rule_skipped": "The rule {rule} is skipped for {run}, as {why}.",
    "rule_failed": "The rule {rule} failed for {run}: {why}.",
    "rule_not_used": "The rule {rule} is not used, as {run} gives a catch of its own.",
    "earlier_year": "The advice is for {year} and not {asked}, as {run} cannot be projected.",
    "stale_index": lambda since, no_rise: (
        f"No index has seen the stock since {since}, so "
        + (
            "the advice does not rise."
            if no_rise
            else "any rise in the catch has no evidence behind it."
        )
    ),
    "held_to_the_stock": lambda wanted: (
        f"The rule's steps give {whole(wanted)}, which the stock cannot safely take by the model's "
        "projection. The advice is held to what it can."
    ),
    "exhausts_the_stock": lambda run, most: (
        f"By the projection of {run}, this catch exhausts the stock, which gives at most "
        f"{whole(most)}."
    ),
    "far_above_fmsy": "By the projection of {run}, this catch is at {f_fmsy:.1f} times Fmsy.",
    "far_above_fref": "By the projection of {run}, this catch is at {f_fref:.1f} times Fref.",
    "crosses_blim": lambda run, now, then, blim, own_references=False: (
        f"By the projection of {run}, this catch takes {'N/Nref' if own_references else 'B/Bmsy'} "
        f"from {number(now)} to {number(then)}, below Blim at {blim:g}."
    ),
    "calibration_differs": _calibration_differs,
    "checklist": lambda items: f"It fails SPiCT's acceptance checklist, on {joined(items)}.",
    "dissent": _dissent,
    "lengths_disagree": _lengths("disagree"),
    "lengths_lean": _lengths("lean the other way"),
    "conflict": "The indices '{first}' and '{second}' conflict after {since}: by {until}, "
    "'{first}' changes by {first_change:+.0%} and '{second}' by {second_change:+.0%}. The "
    "status depends on which is believed.",
    "held_to_an_index": lambda index, joint: (
        f"As the indices conflict, the advice is what '{index}' alone gives. It would otherwise be "
        f"{whole(joint)}."
    ),
    "creep_removed": lambda index, **creep: Creep(**creep).in_words(index),
    "unused": lambda what, by: f"Not used by {joined(by)}: {what}.",
    "unused_by_others": lambda what, by: f"Not used by {joined(by)}: {what}.",
    "own_limits": lambda rules: f"The cap does not reach {joined(rules)}, whose own limits hold.",
    # Assumptions.
    "from_tables": "This folder stored no answer, so these lines are put together from its tables. "
    "The report of its day may have rested on another run.",
    "long_life_assumed": "No life history is given, so a long life is assumed. For brown shrimp "
    "and other animals that live only a few years, that can make the advice far too high.",
    "short_life": lambda shortness: (
        (
            "Its life is between long and short, so the priors, the calibration and the rule are a "
            f"blend, with a weight of {shortness:.0%} on those for a short-lived stock."
        )
        * (shortness < 1)
    ),
    "steady_lengths": _steady_lengths,
    "hyperstable": "'{index}' is fitted as the biomass to the power {power:.2f}.",
    "drift": _drift,
    "try_hyperstability": _drift,
    "own_references": _own_references,
    "assumed_recruits": recruits_in_words,
    "own_ranges": lambda predators: (
        "The intervals are not calibrated, so hold only if the model is right"
        + ": models with predators are not calibrated on real stocks" * predators
        + "."
    ),
    "simulated_ranges": "The intervals allow for the errors of continuous-time on simulated shrimp "
    "and prawns, some with creep. They are not calibrated on real short-lived stocks.",
    "fmsy_from_m": lambda runs: f"Natural mortality gives a prior on Fmsy in {joined(runs)}.",
    "proxy": "{name} stands for Fmsy, and its biomass and yield for Bmsy and MSY.",
    "known": lambda values: (
        f"It takes as known {joined(f'{what} ({value})' for what, value in values.items())}."
    ),
    "present_conditions": lambda covariates: (
        f"The status and advice are for the last catch year's {_quoted(covariates)}."
    ),
    "recent_conditions": _recent_conditions,
    "average_conditions": _average_conditions,  # these two are in stored answers alone
    "only_average_conditions": _average_conditions,
    # Recommendations.
    "linf": "the length to which the animals grow.",
    "life_history": "the life history, in place of usual values.",
    "catches": "a series of catches.",
    "index": "an index of abundance, such as a survey or the catch per unit of effort.",
    "name_index": "an index of abundance. Is '{column}' one?",
    "reconcile": "knowing why '{first}' and '{second}' disagree.",
    "months": "landings and effort by month, and a survey of absolute biomass.",
    "creep": "measuring the technological creep, as no rule on catch rates guards against it.",
    "knowledge": _priors,
    "continuous_time": "the method continuous-time, whose priors carry it through weak data.",
    "index_of_stages": "an index of the whole stock, such as the sum of the two stages, so that a "
    "surplus production model can run.",
    "reference_points": "reference points, with which Catch-Survey Analysis gives a status and a "
    "catch.",
    "contrast": "more years of the index, through a fall or a recovery.",
    "diagnose": "checking this run by the diagnostics.",
}
# How to act on one at the command line. The app has boxes and buttons instead.
FLAGS = {
    "long_life_assumed": "Add --set max_age=YEARS or --set natural_mortality=M.",
    "unnamed_base_case": "To choose, add --base-case RUN.",
    "creep_removed": 'To leave it in, add --set "creep.{index}=0".',
    "try_hyperstability": 'To fit a power, add --set "hyperstability.{index_name}=estimate".',
    "collapse": 'Add: --set "b_bmsy_in.{seen_from}=[LOW,HIGH]"',
    "fmsy_from_m": "To keep it for other methods, add --set derive_fmsy=false.",
    "linf": 'Add: --set "linf=LENGTH"',
    "life_history": 'Add: --set "m_k=M/K" --set "l50=LENGTH"',
    "name_index": 'If so, add: --role "{column}=index"',
    "reference_points": 'Add: --set "reference_years=[FIRST,LAST]"',
    "knowledge": "Add: {settings}",
    "diagnose": "Use 'comparative diagnose'.",
}


def in_words(remark: Remark, flags: bool = True) -> str:
    words, about = WORDS[remark.kind], remark.about
    said = words.format(**about) if isinstance(words, str) else words(**about)
    return f"{said} {FLAGS.get(remark.kind, '').format(**about) if flags else ''}".strip()


def remarks(answer: Answer, flags: bool = True) -> list[str]:
    said = [*(in_words(doubt, flags) for doubt in answer.doubts), *_of_the_catch(answer)]
    said += (in_words(assumption, flags) for assumption in answer.assumptions)
    said += [f"What would help most: {in_words(answer.remedy, flags)}"] if answer.remedy else []
    return list(filter(None, said))


def _of_the_catch(answer: Answer) -> Iterator[str]:
    if not (advice := answer.advice):
        return

    def catch(value: float) -> str:
        return amount(value, answer.unit)

    said = []
    if advice.last_catch is not None and (
        advice.previous_advice is not None or not advice.last_catch
    ):
        said.append(f"The catch in {advice.last_year} was {catch(advice.last_catch)}.")
    if advice.has_discards:
        landed = (
            "" if advice.landings is None else f", and {catch(advice.landings)} would be landed"
        )
        said.append(f"The advice is with the discards that die{landed}.")
    if answer.status_run and advice.run != answer.status_run:
        source = advice.run or "the index"
        said.append(f"The status is from {answer.status_run}, and the advice from {source}.")
    if advice.aim is not None and advice.terms.get("stock_can_take", math.inf) >= advice.aim:
        start = "the last catch" if advice.previous_advice is None else "the previous advice"
        step = "rise" if advice.catch < advice.aim else "cut"
        said.append(
            f"The rule's target is {catch(advice.aim)}, but it limits the {step} from {start}."
        )
    if advice.hockey_stick is not None and (answer.effort_first or advice.ground != "sound model"):
        said.append(f"ICES's hockey stick gives {catch(advice.hockey_stick)}.")
    if advice.bridge_from is not None:
        how = "fishing mortality stays as it was"
        if advice.bridge_catch is not None:
            how = f"the catch is {catch(advice.bridge_catch)}"
        said.append(f"It assumes that in {span(range(advice.bridge_from, advice.year))} {how}.")
    yield " ".join(said)
