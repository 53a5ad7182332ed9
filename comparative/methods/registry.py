"""Finds methods, ours and others' alike, through the entry-point group `comparative.methods`."""

from __future__ import annotations

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any, ClassVar

from comparative.errors import InputError, suggest
from comparative.methods.base import Method

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

GROUP = "comparative.methods"
DISTRIBUTION = "comparative-assessment"


class BrokenPlugin(Method):
    """Stands in for a plugin that did not load, so that it stops nothing else."""

    error: ClassVar[str]

    def __init__(self, **options: Any):
        super().__init__()

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import Result

        return Result("failed", f"The plugin did not load: {self.error}")


def is_ours(entry: EntryPoint) -> bool:
    return entry.value.startswith("comparative.")


def load_plugin(entry: EntryPoint, kind: type) -> Any:
    """Return the class that an entry point names, which must be of this kind and of that name."""
    loaded = entry.load()
    if not (isinstance(loaded, type) and issubclass(loaded, kind)):
        raise TypeError(f"{entry.value} is not a subclass of comparative.{kind.__name__}")
    if getattr(loaded, "name", None) != entry.name:
        raise ValueError(f"the name in {entry.value} must be '{entry.name}'")
    return loaded


@cache
def _load(entry: EntryPoint) -> type[Method]:
    try:
        return load_plugin(entry, Method)
    except (Exception, SystemExit) as error:
        return _broken(entry.name, f"{type(error).__name__}: {error}")


def _broken(name: str, error: str) -> type[Method]:
    return type("BrokenPlugin", (BrokenPlugin,), {"name": name, "error": error})


@cache
def _entries() -> list[EntryPoint]:
    return sorted(entry_points(group=GROUP), key=lambda entry: not is_ours(entry))


def plugin_distribution(name: str) -> str | None:
    """Return the name of the installed package that registers a method."""
    return next((e.dist.name for e in _entries() if e.name == name and e.dist), None)


@cache
def registry() -> dict[str, type[Method]]:
    """Every method by name: ours first, Python before R."""
    found: dict[str, type[Method]] = {}
    for entry in _entries():
        if entry.name in found:
            name = f"{entry.name} ({entry.module})"
            found[name] = _broken(name, f"the name '{entry.name}' is already taken")
        else:
            found[entry.name] = _load(entry)
    return dict(sorted(found.items(), key=lambda item: item[1].language != "Python"))


def method_class(name: str) -> type[Method]:
    for entry in _entries():  # without loading the others, which takes a while
        if entry.name == name:
            return _load(entry)
    family, _, member = name.partition(":")
    if member and (kind := method_class(family)).has_members:
        return _member(kind, member)
    if name not in registry():
        raise InputError(f"There is no method '{name}'. {suggest(name, registry())}")
    return registry()[name]


@cache
def _member(family: type[Method], member: str) -> type[Method]:
    """Return a member's class. It is pickled by its name, which `__getattr__` below finds."""
    name = f"{family.name}:{member}"
    about = {"name": name, "member": member, "__doc__": family.__doc__, "__module__": __name__}
    return type(name, (family,), about)


def __getattr__(name: str) -> type[Method]:
    if ":" not in name:
        raise AttributeError(name)
    return method_class(name)


def method(name: str, /, **options: Any) -> Method:
    """Return an installed assessment method with some of its options set.

    Parameters
    ----------
    name : str
        The name of the method, as ``comparative methods`` lists it.
    **options
        Its options, as ``comparative methods NAME`` lists them.

    Returns
    -------
    Method
        An object for `compare` and the like. One method can then make several runs.

    Raises
    ------
    InputError
        If there is no such method, or an option is unknown or wrong.

    Examples
    --------
    >>> import comparative
    >>> comparative.method("schaefer", steps_per_year=12).steps_per_year
    12
    """
    return method_class(name)(**options)
