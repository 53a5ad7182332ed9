"""Opens a study's spec of any format as one of the newest.

Format 1: the default rule was the hockey stick, and natural mortality gave no Fmsy.
Format 2: the default rule is guarded.
Format 3: three sets of priors are withdrawn, a run is told only what the spec tells it, and process
errors are bias-corrected.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from pathlib import Path

from comparative.migrations import settings
from comparative.migrations.settings import Content, table

FORMAT = 3
NOT_TOLD = (
    "the runs are no longer told that a simulated stock is short-lived (to tell them, set "
    "short_lived = true under [options])"
)
CORRECTED = (
    "process errors are now bias-corrected (to stop that, set bias_correct = false in the scenario)"
)


def opened_spec(content: Content, path: Path) -> tuple[Content, list[str]]:
    """Return the spec's content, and a note if its numbers are not those that it once gave."""
    number = settings.format_of(content, path, FORMAT)
    content, changes = migrated_spec(content)
    return content, settings.note_of(path, number, changes)


def migrated_spec(given: Content) -> tuple[Content, list[str]]:
    content, changes = copy.deepcopy(given), []
    options = [table(content, "options"), *_options_of_scenarios(content)]
    if given["format"] < 2:
        advice = table(content, "advice") | table(content, "options", "advice")
        changes += [] if "rule" in advice else [settings.NEW_RULE]
        for own in options:
            changes += settings.changed_defaults(content, options[0] | own)
    if given["format"] < 3:
        changes += settings.replace_withdrawn_priors(
            [*options, *settings.runs_with_priors(content)]
        )
        changes += settings.changed_lbspr(content, options[0])
        scenarios = [table(content, "scenarios", name) for name in table(content, "scenarios")]
        were_told = any(own.get("model") == "shrimp" or own.get("monthly") for own in scenarios)
        if were_told and "short_lived" not in options[0]:
            changes.append(NOT_TOLD)
        changes += [CORRECTED] if any(map(_was_uncorrected, scenarios)) else []
    return content | {"format": FORMAT}, changes


def is_the_same_spec(stored: Content, content: Content) -> bool:
    """Tell whether a spec of the newest format is the one that a stored study was made from.

    Its file may since have been given a new title or format, or the rule that was its default.
    """

    def plain(spec: Content) -> Content:
        return {key: value for key, value in spec.items() if key != "title"}

    then = migrated_spec(stored)[0]
    named = then | {"advice": {"rule": "ices-hockey-stick"} | table(then, "advice")}
    return plain(content) in (plain(then), *[plain(named)] * (stored["format"] == 1))


def _options_of_scenarios(content: Content) -> Iterator[Content]:
    for name in table(content, "scenarios"):
        given = table(content, "scenarios", name).get("options")
        yield from filter(None, map(table, given if isinstance(given, list) else [given]))


def _was_uncorrected(scenario: Content) -> bool:
    model = scenario.get("model", "production")
    if model == "production":
        return bool(scenario.get("process_sd"))
    return model in ("age-structured", "fitted", "population")
