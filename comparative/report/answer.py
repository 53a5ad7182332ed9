"""A stock's answer in a few plain sentences: its state, how sure that is, and what to do."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from comparative.comparison.lead import sound_models, sound_rules
from comparative.comparison.run import Run
from comparative.comparison.stock_advice import StockAdvice, stock_advice
from comparative.comparison.tables import Contents
from comparative.comparison.track_record import typical_error
from comparative.data.case import Case
from comparative.names import joined, number
from comparative.report.advice import advised, amount
from comparative.report.knowledge import best_to_know, heeded
from comparative.report.lengths import beside_a_model, from_lengths_alone, spr_in_words, spr_run
from comparative.report.status import state


def answer(contents: Contents, case: Case) -> list[str]:
    """Three short paragraphs at most: the state, the advice, and what would help most."""
    runs, models = contents.runs_of(case), sound_models(contents, case)
    given = stock_advice(contents, case)
    if not models:
        said = [" ".join([*_without_a_model(contents, case, given), *heeded(None, runs)])]
    else:
        lead, spr = models[0], spr_run(runs)
        lengths = beside_a_model(spr, lead) if spr and spr.result.status == "ok" else ()
        said = [
            " ".join(
                [*state(case, lead), *_dissent(lead, models[1:]), *lengths, *heeded(lead, runs)]
            ),
            " ".join(
                [
                    *(advised(case, given) if given and given.run is lead else ()),
                    _why(lead, models),
                    *(_fallback(case, given) if given and given.run is not lead else ()),
                    *_own_limits(runs),
                    *_failed_items(contents, case, lead),
                    *_effort(runs),
                ]
            ),
        ]
    return said + [
        f"What would help most: {need}" + ("" if "--set" in need else ".")
        for need in itertools.islice(_needs(contents, case, models), 1)
    ]


def first_doubt(run: Run) -> str:
    return run.result.reasons[0]


def _dissent(lead: Run, others: Sequence[Run]) -> Iterator[str]:
    ours = lead.result.estimates["b_bmsy"].value
    theirs = {run.name: run.result.estimates["b_bmsy"].value for run in others}
    apart = {
        name: value
        for name, value in theirs.items()
        if (value > 1) != (ours > 1) and abs(value - ours) > 0.2
    }
    if apart:
        values = "–".join(dict.fromkeys(number(pick(apart.values())) for pick in (min, max)))
        yield f"Other sound runs disagree: B/Bmsy is {values} in {joined(list(apart)[:3])}."


def _why(lead: Run, models: Sequence[Run]) -> str:
    errors = {typical_error(run) for run in models}
    if all(run is lead or (run.language == "R" and run.model == lead.model) for run in models):
        reason = "the only sound model"
    elif len(errors) > 1 and typical_error(lead) == min(errors):
        reason = "the sound model with the best record on real stocks"
    else:
        reason = "the first of the sound models"
    return f"This rests on {lead.name}, {reason}."


def _failed_items(contents: Contents, case: Case, run: Run) -> Iterator[str]:
    rows = contents.rows_of("checklist", case).itertuples()
    if failed := [row.check for row in rows if row.run == run.name and row.verdict == "fail"]:
        yield f"But it fails SPiCT's acceptance checklist, on {joined(failed)}."


def _effort(runs: Sequence[Run]) -> Iterator[str]:
    for run in runs:
        if "effort_share" in run.result.estimates and run.result.status == "ok":
            yield f"Within the season, {run.name} allows {run.result.headline}."
            return


def why_no_model(contents: Contents, case: Case) -> str:
    runs = contents.runs_of(case)
    tried = sorted((r for r in runs if "b_bmsy" in r.result.estimates), key=typical_error)
    if doubted := [run for run in tried if run.result.status == "doubtful"]:
        return f"in {doubted[0].name}, {first_doubt(doubted[0])}"
    if tried:
        return "each fails a check, or fits clearly worse"
    if failed := [run for run in runs if run.result.status == "failed"]:
        return f"{failed[0].name} failed. {failed[0].result.message.rstrip('.')}"
    return "none of these runs gives a status"


def _without_a_model(contents: Contents, case: Case, given: StockAdvice | None) -> Iterator[str]:
    spr = spr_run(runs := contents.runs_of(case))
    if spr and spr.result.status == "ok":
        yield from from_lengths_alone(spr)
    elif spr and not any("b_bmsy" in run.result.estimates for run in runs):
        yield f"No run is fit to give the stock's status: in {spr.name}, {first_doubt(spr)}."
        yield f"For what it is worth, it puts the {spr_in_words(spr)}."
    elif any("b_bmsy" in run.result.estimates for run in runs):
        yield f"No run is fit to give the stock's status: {why_no_model(contents, case)}."
    else:
        yield "No run here gives the stock's status."
    yield from _fallback(case, given) if given else ()
    yield from _effort(runs)
    if not given and not any(run.result.status == "ok" for run in runs):
        yield "These results should not set a catch."


def _fallback(case: Case, given: StockAdvice) -> Iterator[str]:
    if given.run and given.ground == "rule":
        yield (
            f"The rule {given.run.name}, which needs no status, gives "
            f"{amount(case, given.row.catch)} for {given.row.year}."
        )
        if given.catch != given.row.catch:
            yield f"The advice is {amount(case, given.catch)}, as no catch may rise faster."
        return
    yield from advised(case, given)
    if given.run:
        yield f"It falls back on the stated range of {given.run.name}, which allows for its doubts."
    else:
        yield "It falls back on the trend in the index, less ICES's buffer of 20%."


def _own_limits(runs: Sequence[Run]) -> Iterator[str]:
    if rules := [run.name for run in sound_rules(runs) if run.rule.largest_change]:
        yield f"The cap does not reach {joined(rules)}, whose own limits hold."


def _needs(contents: Contents, case: Case, models: Sequence[Run]) -> Iterator[str]:
    """The most pressing first."""
    stock, runs = case.stock, contents.runs_of(case)
    if (
        stock.lengths
        and any("Needs linf, which" in run.result.message for run in runs)
        and not models
    ):
        yield 'the length to which the animals grow. Add: --set "linf=LENGTH"'
    if (spr := spr_run(runs)) and spr.result.assumed and not models:
        yield 'the life history, in place of usual values. Add: --set "m_k=M/K" --set "l50=LENGTH"'
    if case.fault or not any(run.result.has_numbers for run in runs):
        return
    if not stock.catch_by_period():
        yield "a series of catches"
    if not stock.indices and not {"effort", "postrecruits"} & set(stock.series):
        yield "an index of abundance, such as a survey or the catch per unit of effort"
    for row in contents.rows_of("conflicts", case).itertuples():
        yield f"knowing why '{row.first}' and '{row.second}' have disagreed since {row.since}"
    if stock.short_lived and stock.catch_periods is None:
        yield "landings and effort by month, and a survey of absolute biomass"
    yield from best_to_know(contents.rows_of("worth", case))
    if not models:
        if not any(run.method == "continuous-time" for run in runs):
            yield "the method continuous-time, whose priors carry it through weak data"
        yield "more years of the index, through a fall or a recovery"
        return
    if "scorecard" not in contents.extras:
        yield "checking this run with 'comparative diagnose'"
