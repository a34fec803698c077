"""Turns what the user named into a problem."""

import os
from collections.abc import Mapping

from distcsp import registry
from distcsp.errors import InputError, unknown
from distcsp.model.problem import Problem
from distcsp.model.values import as_integer, native, shown
from distcsp.parameters import resolve

Source = Problem | str | os.PathLike[str]


def load(source: Source, parameters: Mapping[str, object] | None = None, seed: int = 0) -> Problem:
    """The problem in a file, or the one that a scenario builds from `parameters` and `seed`."""
    problem = _find(native(source), parameters, as_integer("seed", seed))
    return problem.requiring(problem.not_required) if problem.not_required else problem


def _find(source: Source, parameters: Mapping[str, object] | None, seed: int) -> Problem:
    if isinstance(source, Problem):
        resolve((), parameters)
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{shown(source)} is neither a Problem, a file nor a scenario's name")
    name = os.fspath(source)
    if name != "-" and (os.path.isdir(name) or not os.path.exists(name)):
        if isinstance(source, str) and name.casefold() in registry.names(registry.SCENARIOS):
            scenario: registry.Scenario = registry.load(registry.SCENARIOS, name)
            return scenario.build(resolve(scenario.parameters, parameters), seed)
        raise _missing(name)
    from distcsp import formats

    return formats.read(name, parameters)


def _missing(name: str) -> InputError:
    if os.path.isdir(name):
        return InputError(f"{name} is a folder, not a problem file")
    folder = os.path.dirname(name)
    try:
        files = sorted(os.path.join(folder, entry) for entry in os.listdir(folder or os.curdir))
    except OSError:
        return InputError(f"{name}: there is no folder {folder} to read it from")
    if folder:
        return unknown("file", name, files)
    return unknown("scenario or file", name, registry.names(registry.SCENARIOS) + files)
