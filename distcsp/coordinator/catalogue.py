"""Everything that can be named on the command line."""

from collections.abc import Sequence
from typing import Any

from distcsp import registry
from distcsp.errors import InputError
from distcsp.parameters import Parameter
from distcsp.reference import api as reference


def catalogue() -> dict[str, list[dict[str, Any]]]:
    return {
        "algorithms": _plugins(registry.ALGORITHMS),
        "methods": [_entry(name, *method) for name, method in reference.methods().items()],
        "scenarios": _plugins(registry.SCENARIOS),
    }


def _plugins(group: str) -> list[dict[str, Any]]:
    entries = []
    for name in registry.names(group):
        try:
            plugin = registry.load(group, name)
        except InputError as error:  # one broken plug-in should not hide the others
            entries.append(_entry(name, str(error), ()))
        else:
            entries.append(_entry(name, plugin.summary, getattr(plugin, "parameters", ())))
    return entries


def _entry(name: str, summary: str, parameters: Sequence[Parameter]) -> dict[str, Any]:
    described = [
        {"name": p.name, "default": p.default, "help": p.help, "choices": list(p.choices)}
        for p in parameters
    ]
    return {"name": name, "summary": summary, "parameters": described}
