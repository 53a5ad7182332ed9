"""The flags that several commands share: how an ambiguous file is read, and how advice is given."""

from __future__ import annotations

import functools
import inspect
import json
from collections.abc import Callable
from typing import Annotated, Any

import typer

from comparative.errors import InputError, explain

Command = Callable[..., None]


def _flag(kind: Any, metavar: str, text: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=text)]


OF_TABLES = {
    "roles": _flag(
        list[str],
        "COLUMN=ROLE",
        "year, catch, discards, index, effort, se, natural-se, cv, lower, upper, time, length, "
        "number, other or ignore. FILE:COLUMN names its file.",
        "--role",
    ),
    "where": _flag(list[str], "COLUMN=VALUE", "Read these rows alone"),
    "all_rows": _flag(list[str], "COLUMN", "Sum the rows that this column tells apart"),
    "sheet": _flag(str, "NAME", "The workbook's sheet"),
    "encoding": _flag(str, "NAME", "Such as cp1252"),
    "separator": _flag(str, "CHAR", "What parts the cells"),
    "header_row": _flag(int, "N", "The row of column names"),
    "decimal": _flag(str, "MARK", "The decimal mark: . or ,"),
    "missing": _flag(list[str], "CODE", "A code for no value, such as -999"),
}
OF_STOCKS = {
    "catch": _flag(list[str], "COLUMN", "The catch's column; several are summed"),
    "cmsy_id": _flag(str, "FILE", "The ID file for a catch file of CMSY's"),
    "index_missing": _flag(list[float], "CODE", "A code for no value in an index alone, such as 0"),
    "index_zeros": _flag(bool, "", "A zero in a yearly index is a true zero", "--index-zeros"),
    "absent_as_zero": _flag(
        bool,
        "",
        "What no row means for a month, or for a fleet",
        "--absent-as-zero/--absent-as-unknown",
    ),
    "class_width": _flag(float, "WIDTH", "Lengths are lower edges of classes this wide"),
    **OF_TABLES,
}
OF_ADVICE = {
    "rule": _flag(str, "NAME", "The harvest control rule; by default guarded"),
    "run": _flag(str, "RUN", "The run that gives the status and advice", "--base-case"),
    "previous_advice": _flag(float, "CATCH", "To start from; by default the last catch"),
    "previous": _flag(str, "FOLDER", "Stored results, whose advice is the previous advice"),
    "year": _flag(int, "YEAR", "By default the year after the last data", "--advice-year"),
    "intermediate_catch": _flag(float, "CATCH", "Until the advice year; by default F stays"),
    "fractile": _flag(float, "SHARE", "The percentile that is advised on; by default 0.35"),
    "btrigger": _flag(float, "SHARE", "Of Bmsy, below which F falls; by default 0.5"),
    "blim": _flag(float, "SHARE", "Of Bmsy, the stock's limit; by default 0.3"),
    "largest_change": _flag(float, "SHARE", "Caps the advice's change"),
    "catches": _flag(list[str], "CATCH[,CATCH…]", "One more option, by year", "--catch-option"),
}


OF_LIFE = {
    "short_lived": _flag(
        bool,
        "",
        "The animals live a year or two; by default as max_age or natural_mortality shows",
        "--short-lived/--long-lived",
    )
}


def with_reading(flags: dict[str, Any], *settings: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these flags, which it gets together as its argument `reading`.

    Each flag of `settings` is short for a --set.
    """
    more = {name: kind for group in settings for name, kind in group.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            reading = _reading({name: given.pop(name) for name in flags})
            for name in more:
                value = given.pop(name)
                if name == "catches":
                    value = f"[{', '.join(f'[{own}]' for own in value)}]" if value else None
                elif isinstance(value, str | bool):
                    value = json.dumps(value, ensure_ascii=False)  # a name stays text
                if value is not None:
                    key = f"advice.{name}" if name in OF_ADVICE else name
                    given["settings"] = [*(given["settings"] or ()), f"{key}={value}"]
            command(**given, reading=reading)

        own = inspect.signature(command, eval_str=True).parameters
        parameters = [parameter for name, parameter in own.items() if name != "reading"]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters += [
            inspect.Parameter(name, keyword, default=None, annotation=kind)
            for name, kind in (flags | more).items()
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def pairs(given: list[str] | None, flag: str, form: str) -> dict[str, str]:
    found = {}
    for pair in given or ():
        name, _, value = pair.rpartition("=")
        if not name or not value:
            raise InputError(f"{flag} {pair}: write it as {form}.")
        found[name] = value
    return found


def _reading(given: dict[str, Any]) -> Any:
    from pydantic import ValidationError

    from comparative.reading.tables.settings import Reading

    given["roles"] = pairs(given.get("roles"), "--role", "COLUMN=ROLE")
    given["roles"] |= dict.fromkeys(given.pop("catch", None) or (), "catch")
    given["where"] = pairs(given.get("where"), "--where", "COLUMN=VALUE")
    given = {name: value for name, value in given.items() if value or value is False}
    try:
        return Reading(**given)
    except ValidationError as error:
        raise InputError(f"{explain(error)}.") from None
