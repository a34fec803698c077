"""Real meetings, with dates and calendars: the meeting file, and a generator of offices."""

from collections.abc import Mapping
from typing import Any

from distcsp.plugins import Format, Parameter, Problem, Scenario, Source, resolve, yamltree


def read(source: Source, parameters: Mapping[str, object] | None) -> Problem:
    from .file import reader
    from .model import builder

    resolve((), parameters)
    return builder.model(reader.read(source), source.stem)


def build(values: dict[str, Any], seed: int) -> Problem:
    from .generator import Office

    return read(Source("office", Office(values, seed).text(None)), None)


def write(values: dict[str, Any], seed: int, path: str) -> None:
    from .generator import Office

    Office(values, seed).write(path)


def _lacks_scenario(source: Source) -> bool:
    if not source.has_signature(r"\A\s*\{|^[ \t{]*+[\"']?meetings[\"']?[ \t]*:"):
        return False
    root = yamltree.load(source)
    keys = {key.casefold() for key in root.entries} if isinstance(root, yamltree.Mapping) else set()
    return "meetings" in keys and keys.isdisjoint(("scenario", "variables"))


def _refuse(source: Source, parameters: Mapping[str, object] | None) -> Problem:
    raise source.error("a meeting file needs the line 'scenario: meetings'")


# A meeting file is found by its `scenario` line. This tells whoever forgot the line what is wrong.
UNMARKED_FILE = Format("meeting file", _lacks_scenario, _refuse)

SCENARIO = Scenario(
    "A week of meetings in an office; `generate` writes it with everyone's calendar",
    (
        Parameter("people", 8, "People, each an agent", low=2, high=100_000),
        Parameter("meetings", None, "Meetings (one and a half a person)", int, low=1, high=200_000),
        Parameter("team", 8, "People in a team; most meetings stay within one", low=2),
        Parameter("days", 5, "Working days, of sixteen half-hour slots", low=1, high=250),
        Parameter("busy", 0.3, "Share of each calendar already full", low=0, high=1),
        Parameter("start", "2027-03-01", "The first day"),
        Parameter("preferences", False, "Whether each person avoids four half-days"),
    ),
    build,
    read,
    write,
)
