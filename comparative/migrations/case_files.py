"""Opens a case file of any format as one of the newest.

Format 1: to name any column was to leave out the rest.
Format 2: the rest were read too, and a word anywhere in a header gave a column its role.
Format 3: a column needs evidence for its role; today's priors; natural mortality gives Fmsy.
Format 4: the default rule is guarded.
Format 5: three sets of priors are withdrawn; a doubt about a table of lengths is asked; and a
file that is neither Unicode nor cp1252 needs its encoding.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from comparative.data.read_as import shortened
from comparative.migrations import settings
from comparative.migrations.columns import read_with_settled_columns
from comparative.migrations.encodings import read_any_toml, with_encodings
from comparative.migrations.settings import Content, table
from comparative.reading.case_file import FORMAT, CaseFile, inherit_runs, validated_case
from comparative.reading.described import DescribedData
from comparative.reading.tables.settings import Reading


def open_case(
    path: Path, data_dir: str | Path | None = None, reading: Reading | None = None
) -> DescribedData:
    """Return a case file's layout and data. What is set in `reading` wins over the file."""
    layout, number, changes = _with_todays_settings(path)
    layout = layout.read_with(reading or Reading())
    if number == FORMAT:
        return DescribedData(layout, path, data_dir)
    layout = with_encodings(layout, path, data_dir)
    data, of_columns = read_with_settled_columns(layout, number, path, data_dir)
    said = settings.note_of(path, number, [*changes, *of_columns])
    roles = data.layout.data.roles
    left_out = [f"'{c}'" for c in roles if roles[c] == "ignore" and c not in layout.data.roles]
    if number == 1 and left_out:
        said.append(f"Format 1 leaves out what the file does not name: {shortened(left_out)}.")
    data.stock = data.stock.changed(notes=[*filter(None, [" ".join(said)]), *data.stock.notes])
    return data


def case_settings(path: Path) -> CaseFile:
    """Return a case file's layout for its runs and advice alone, without reading its data."""
    return _with_todays_settings(path)[0]


def _with_todays_settings(path: Path) -> tuple[CaseFile, int, list[str]]:
    content = read_any_toml(path)
    number = settings.format_of(content, path, FORMAT)
    inherit_runs(content, path)
    changes = list(_migrate_settings(content, number))
    return validated_case(content | {"format": FORMAT}, path), number, changes


def _migrate_settings(content: Content, number: int) -> Iterator[str]:
    """Change the content in place, and give each way in which its numbers may change."""
    options = table(content, "options")
    if number < 4 and "rule" not in table(content, "advice") | table(options, "advice"):
        yield settings.NEW_RULE
    if number < 3:
        yield from settings.changed_defaults(content, options)
    if number < 5:
        yield from settings.replace_withdrawn_priors([options, *settings.runs_with_priors(content)])
        yield from settings.changed_lbspr(content, options)
        steps = {table(content, "indices", name).get("step") for name in table(content, "indices")}
        if "combine" in steps:
            yield "fleets are now combined on one scale, so count as they are weighted"
