"""The flags that settle how an ambiguous file is read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from comparative.errors import InputError, explain

if TYPE_CHECKING:
    from comparative.reading.tables.settings import Reading

Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252")]
Separator = Annotated[str | None, typer.Option(metavar="CHAR", help="What parts the cells")]
HeaderRow = Annotated[int | None, typer.Option(metavar="N", help="The row of column names")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")]
Missing = Annotated[
    list[str] | None, typer.Option(metavar="CODE", help="A code for no value, such as -999")
]


def reading_from(given: dict[str, Any]) -> Reading:
    """Takes the reading flags out of a command's arguments."""
    from pydantic import ValidationError

    from comparative.reading.tables.settings import Reading

    try:
        return Reading(**{name: given.pop(name) or None for name in Reading.model_fields})
    except ValidationError as error:
        raise InputError(f"{explain(error)}.") from None
