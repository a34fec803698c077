"""Finding plug-ins by name. The built-in ones are entry points like any other."""

import os
import sys
import types
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from distcsp.errors import InputError, unknown
from distcsp.model.problem import Problem
from distcsp.parameters import Parameter

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from distcsp.protocol.local import Outline

ALGORITHMS = "distcsp.algorithms"
SCENARIOS = "distcsp.scenarios"
SOURCES = "distcsp.sources"
FORMATS = "distcsp.formats"
DISPLAYS = "distcsp.displays"
OUTPUTS = "distcsp.outputs"
REPORTS = "distcsp.reports"  # not public: it lets a result reach the report that is built on it


@dataclass(frozen=True)
class Scenario:
    """A family of problems. `build` takes the resolved parameters and the run's seed."""

    summary: str
    parameters: tuple[Parameter, ...]
    build: Callable[[dict[str, Any], int], Problem]
    # Reads a file that says `scenario: NAME`, from its Source and the parameters as given.
    read: Callable[[Any, Mapping[str, object] | None], Problem] | None = None
    # Writes such a file, for `generate`, from the resolved parameters, the seed and a path.
    write: Callable[[dict[str, Any], int, str], None] | None = None


@dataclass(frozen=True)
class Chooser:
    """Stands for an algorithm that it picks.

    `choose` takes the outline, the runtime ("ray" or "simulator") and the names of the options
    given, and returns an algorithm's name.
    """

    summary: str
    choose: Callable[["Outline", str, Collection[str]], str]
    # The same for a run that optimises. Its outline has an edge for each cost function too.
    choose_optimiser: Callable[["Outline", str, Collection[str]], str] | None = None
    # Replaces `choose` for a problem that names no owner and no holder.
    choose_without_parties: Callable[["Outline", str, Collection[str]], str] | None = None
    # Whether the options named include one that only an optimiser has.
    needs_optimiser: Callable[[Collection[str]], bool] | None = None


@cache
def _entries(group: str) -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=group)}


def names(group: str) -> list[str]:
    return sorted(_entries(group))


def load(group: str, name: str) -> Any:
    what = group.removeprefix("distcsp.").removesuffix("s")
    if group == ALGORITHMS and names_file(name):
        return run_file(name, read_file(name))
    entry = _entries(group).get(name.casefold()) or _entries(group).get(name)
    if entry is None:
        raise unknown(what, name, names(group))
    try:
        return entry.load()
    except Exception as error:
        raise InputError(f"the {what} {name!r} cannot be loaded: {error}") from error


def names_file(name: str) -> bool:
    """Whether an algorithm is given as `path/to/file.py:Class`."""
    return name.endswith(".py") or name.rpartition(":")[0].endswith(".py")


def read_file(name: str) -> bytes:
    if name.endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MyAgent")
    path = name.rpartition(":")[0]
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def run_file(name: str, code: bytes) -> Any:
    """Runs the user's own Python file. Actors are sent `code`, so their nodes need no copy."""
    path, _, attribute = name.rpartition(":")
    module = types.ModuleType(f"distcsp_algorithm_{os.path.basename(path)[:-3]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    try:
        exec(compile(code, path, "exec"), vars(module))  # noqa: S102
    except Exception as error:
        raise InputError(f"{path}: {type(error).__name__}: {error}") from error
    if not hasattr(module, attribute):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise unknown(f"class in {path}:", attribute, classes)
    return getattr(module, attribute)
