"""The meeting scheduling instances of CSPLib problem 046 (Shapen, Zivan and Meisels).

One file holds several instances. Each gives its sizes, the meetings of each person, and the
travel time between every two meetings. A meeting lasts one slot, so a person can attend meetings
i and j when |ti - tj| - 1 >= travel(i, j).
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

from distcsp.plugins import Format, Parameter, Problem, Source, Term, limits, resolve

PARAMETERS = (
    Parameter("instance", None, "Which instance to read, if the file holds several", kind=int),
    Parameter("agents", "people", "Who the agents are", choices=("people", "meetings")),
)

_NUMBER = r"([0-9]{1,18})"
_HEADING = re.compile(rf"[\s*_#]*instance\s*#?\s*{_NUMBER}[\s*_#:]*", re.IGNORECASE)
_SETTING = re.compile(r"([a-z]+)\s*=\s*(.*)", re.IGNORECASE)
_PERSON = re.compile(rf"agents?\s*\(\s*{_NUMBER}\s*\)\s*:(.*)", re.IGNORECASE)
_ROW = re.compile(rf"{_NUMBER}\s*:(.*)")
_BARE_NUMBERS = re.compile(r"[0-9\s]+")
_SIZES = {name.casefold(): name for name in ("NumberOfMeetings", "NumberOfAgents", "DomainSize")}

Line = tuple[int, str]
Numbered = dict[int, tuple[int, list[int]]]  # by a person's or a row's number: line and values


@dataclass
class _Instance:
    sizes: dict[str, int] = field(default_factory=dict)
    people: Numbered = field(default_factory=dict)
    travel: Numbered = field(default_factory=dict)


def read(source: Source, parameters: Mapping[str, object] | None) -> Problem:
    values = resolve(PARAMETERS, parameters)
    sections = _sections(source)
    number = values["instance"]
    if number is None and len(sections) == 1:
        (number,) = sections
    if number not in sections:
        span = f"{min(sections)} to {max(sections)}" if len(sections) > 1 else f"{min(sections)}"
        if number is None:
            raise source.error(f"holds instances {span}; choose one with -p instance=N")
        raise source.error(f"has no instance {number}; it holds {span}")
    instance = _scan(source, sections[number])
    _check(source, instance, sections[number][0][0])
    return _build(f"{source.stem} #{number}", instance, private=values["agents"] == "people")


def _sections(source: Source) -> dict[int, list[Line]]:
    """Each instance's lines, its heading first. A file without headings is instance 1."""
    sections: dict[int, list[Line]] = {}
    current = preamble = list[Line]()
    for line, text in enumerate(source.text.split("\n"), 1):
        if heading := _HEADING.fullmatch(text):
            if int(heading[1]) in sections:
                raise source.error(f"instance {heading[1]} appears twice", line)
            current = sections[int(heading[1])] = []
        current.append((line, text.strip()))
    return sections or {1: preamble}


def _scan(source: Source, lines: list[Line]) -> _Instance:
    """Passes over captions and prose: `_check` notices any data line lost among them."""
    instance = _Instance()
    for line, text in lines:
        if text and _BARE_NUMBERS.fullmatch(text):
            # Only the matrix's column heads stand alone. A wrapped diary would lose meetings.
            columns = _numbers(source, text, line)
            if columns != list(range(len(columns))):
                raise source.error("these numbers belong to no agent or distance row", line)
        if (setting := _SETTING.fullmatch(text)) and (name := _SIZES.get(setting[1].casefold())):
            given = _numbers(source, setting[2], line)
            if len(given) != 1 or not 1 <= given[0] <= limits.VARIABLES:
                raise source.error(f"{name} is one number from 1 to {limits.VARIABLES:,}", line)
            if name in instance.sizes:
                raise source.error(f"{name} is given twice", line)
            instance.sizes[name] = given[0]
        for pattern, what, table in (
            (_PERSON, "agent", instance.people),
            (_ROW, "distance row", instance.travel),
        ):
            if match := pattern.fullmatch(text):
                if int(match[1]) in table:
                    raise source.error(f"{what} {match[1]} is given twice", line)
                table[int(match[1])] = (line, _numbers(source, match[2], line))
    return instance


def _numbers(source: Source, text: str, line: int) -> list[int]:
    words = text.split()
    for word in words:
        if not re.fullmatch(_NUMBER, word):
            raise source.error(f"{word[:40]!r} is not a whole number from 0 up", line)
    return [int(word) for word in words]


def _check(source: Source, instance: _Instance, start: int) -> None:
    for name in _SIZES.values():
        if name not in instance.sizes:
            raise source.error(f"the instance gives no {name}", start)
    meetings = instance.sizes["NumberOfMeetings"]
    for what, table, count in (
        ("agent", instance.people, instance.sizes["NumberOfAgents"]),
        ("distance row", instance.travel, meetings),
    ):
        for index, (line, _) in table.items():
            if index >= count:
                raise source.error(f"{what} {index} is beyond the last, {count - 1}", line)
        if len(table) < count:
            missing = next(index for index in range(count) if index not in table)
            raise source.error(f"the instance lacks {what} {missing}", start)
    for line, attended in instance.people.values():
        if max(attended, default=0) >= meetings:
            raise source.error(f"meeting {max(attended)} is beyond the last, {meetings - 1}", line)
    for line, row in instance.travel.values():
        if len(row) != meetings:
            raise source.error(f"the row has {len(row)} distances for {meetings} meetings", line)


def _build(name: str, instance: _Instance, *, private: bool) -> Problem:
    problem = Problem(name)
    slots = range(instance.sizes["DomainSize"])
    diaries = {f"p{p}": sorted(set(row)) for p, (_, row) in sorted(instance.people.items())}
    attendees: list[list[str]] = [[] for _ in instance.travel]
    for person, diary in diaries.items():
        if private:
            problem.agent(person)
        for meeting in diary:
            attendees[meeting].append(person)
    for meeting, present in enumerate(attendees):
        organiser = present[0] if present else "p0"
        problem.variable(f"m{meeting}", slots, owner=organiser if private else f"m{meeting}")

    pairs = [(who, i, j) for who, diary in diaries.items() for i, j in combinations(diary, 2)]
    if private:
        for person, i, j in pairs:
            label = f"{person} travels between m{i} and m{j}"
            problem.add(_arrival(instance, i, j), holder=person, name=label)
    else:
        for i, j in sorted({(i, j) for _, i, j in pairs}):
            problem.add(_arrival(instance, i, j), name=f"travel between m{i} and m{j}")

    problem.display = {
        "kind": "timetable",
        "slots": [f"slot {slot}" for slot in slots],
        "meetings": {f"m{m}": {"attendees": who, "place": None} for m, who in enumerate(attendees)},
    }
    return problem


def _arrival(instance: _Instance, i: int, j: int) -> Term:
    a, b = f"m{i}", f"m{j}"
    there, back = instance.travel[i][1][j], instance.travel[j][1][i]
    if there == back:
        return ("gt", ("abs", ("sub", a, b)), there)
    return ("or", ("gt", ("sub", b, a), there), ("gt", ("sub", a, b), back))


FORMAT = Format(
    "CSPLib 046", lambda source: source.has_signature(r"^[ \t]*NumberOfMeetings[ \t]*="), read
)
