"""The commands that say what is here."""

from __future__ import annotations

import inspect
from typing import Annotated

import typer

from comparative.cli.assess import DataDir


def methods(
    name: Annotated[str | None, typer.Argument(help="Show this method's options")] = None,
) -> None:
    """List the methods and harvest control rules, or one method's options."""
    from comparative.cli.terminal import show_table
    from comparative.estimation.settings import is_declared, of_kind
    from comparative.methods.registry import BrokenPlugin, method_class, registry

    def summary(name: str) -> str:
        kind = method_class(name)
        if issubclass(kind, BrokenPlugin):
            return f"Did not load: {kind.error}"
        first_line = inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]
        return first_line + " Runs only when named." * kind.slow

    if name is None:
        rows = [[name, kind.language, summary(name)] for name, kind in registry().items()]
        show_table(["Method", "In", "What it is"], rows)
        print()
        _list_rules()
        return
    show_table(["Option", "Default", "Meaning"], option_rows(name), f"{name}: {summary(name)}")
    kind = method_class(name)
    for title, known in (
        ("Informative priors", of_kind("prior")),
        ("Life history", of_kind("life history")),
    ):
        able = [key for key in known if is_declared(kind, key) and key not in kind.cannot_use]
        print(f"{title} that it can use: {', '.join(able) or 'none'}.")


def option_rows(name: str) -> list[list[str]]:
    """Return each option of a method, with its default and its meaning."""
    from comparative.methods.registry import method_class

    kind, rows = method_class(name), []
    for key, option in kind.model_fields.items():
        default = (
            "required" if option.is_required() else option.get_default(call_default_factory=True)
        )
        default = default.model_dump() if hasattr(default, "model_dump") else default
        if key not in kind.cannot_use:
            rows.append(
                [key, "" if default in (None, {}) else str(default), option.description or ""]
            )
    return rows


def _list_rules() -> None:
    from comparative.advice.registry import installed_rules, rule_class
    from comparative.cli.terminal import show_table
    from comparative.errors import InputError

    rows = []
    for name in installed_rules():
        try:
            rows.append([name, inspect.cleandoc(rule_class(name).__doc__ or "").partition("\n")[0]])
        except InputError as error:
            rows.append([name, str(error)])
    show_table(["Harvest control rule", "What it is"], rows)


def cases(data_dir: DataDir = None) -> None:
    """List the shipped cases."""
    from comparative.cli.terminal import show_table
    from comparative.migrations.case_files import case_settings
    from comparative.reading.case_file import find_data, shipped_cases

    rows = []
    for name, path in shipped_cases().items():
        layout = case_settings(path)
        found = find_data(layout.data.file or "", name, path, data_dir)
        data = "needs --data-dir" if found is None else "ready"
        rows.append([name, layout.title + " (SIMULATED)" * layout.simulated, data])
    show_table(["Case", "Stock", "Data"], rows)
