"""Splits an iCalendar file into components, keeping only the properties that say when.

Titles, descriptions, places and guests are dropped here, unparsed: nothing later can leak them or
stumble over them. icalendar's own file parser is not used, because it keeps no line numbers, reads
an unknown zone as none, and shares zones between files by name.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from distcsp.plugins import Source

_TIMING = {"DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID", "FREEBUSY"}
_KEPT = _TIMING | {
    *("UID", "SEQUENCE", "STATUS", "TRANSP", "X-MICROSOFT-CDO-BUSYSTATUS"),
    *("CALSCALE", "X-WR-TIMEZONE", "TZID", "TZOFFSETFROM", "TZOFFSETTO", "BEGIN", "END"),
}
_NAME = re.compile(r"[A-Za-z0-9-]*")
_REST = re.compile(r'[ \t]*((?:;(?:[^":]|"[^"]*+")*+)?):(.*)')
# Some programs leave a zone's name unquoted though it holds a colon: TZID=(UTC+01:00) Paris:2027...
_UNQUOTED = re.compile(r'(;[^"]*):([^:"]*)')
_PARAMETER = re.compile(r';\s*([\w-]+)=("[^"]*"|(?:\\.|[^;])*)')


class Property(NamedTuple):
    parameters: dict[str, str]
    value: str


@dataclass
class Component:
    name: str
    line: int
    properties: dict[str, list[Property]] = field(default_factory=dict)
    children: list["Component"] = field(default_factory=list)

    def every(self, name: str) -> list[Property]:
        return self.properties.get(name, [])

    def text(self, name: str) -> str:
        return self.properties[name][0].value if name in self.properties else ""


def unescape(text: str) -> str:
    return re.sub(r"\\([,;:\\])", r"\1", text).strip().strip('"')


def calendars(source: Source) -> list[Component]:
    """A file may hold several. One that is cut short is refused, as it may lack events."""
    root = Component("", 0)
    stack = [root]
    for number, line in _unfolded(source.text):
        head = _NAME.match(line)
        assert head is not None
        name = head[0].upper()
        if name not in _KEPT:
            continue
        read = _property(name, line[head.end() :])
        if read is None:
            if head[0] in _TIMING:
                raise source.error(f"this {name} line cannot be understood", number)
        elif name == "BEGIN":
            stack.append(Component(read.value.upper(), number))
            stack[-2].children.append(stack[-1])
            if stack[-1].name in ("VEVENT", "VFREEBUSY", "VCALENDAR") and any(
                outer.name != "VCALENDAR" for outer in stack[1:-1]
            ):
                raise source.error("the entry that begins here has no END", stack[-2].line)
        elif name == "END":
            if len(stack) == 1 or not read.value.upper().startswith(stack[-1].name):
                raise source.error("this END matches no BEGIN", number)
            stack.pop()
        elif name in ("RRULE", "FREEBUSY") and stack[-1].name in ("", "VCALENDAR"):
            raise source.error(f"this {name} line is in no event", number)
        else:
            stack[-1].properties.setdefault(name, []).append(read)
    if len(stack) > 1:
        raise source.error("the file is cut short: what begins here has no END", stack[-1].line)
    if not any(child.name in ("VCALENDAR", "VEVENT", "VFREEBUSY") for child in root.children):
        raise source.error("not an iCalendar (.ics) file: it has no BEGIN:VCALENDAR")
    found = [root]
    for calendar in found:
        found += [child for child in calendar.children if child.name == "VCALENDAR"]
    return found


def _property(name: str, rest: str) -> Property | None:
    match = (name in _TIMING and _UNQUOTED.fullmatch(rest)) or _REST.fullmatch(rest)
    if not match:
        return None
    parameters = {key.upper(): unescape(value) for key, value in _PARAMETER.findall(match[1])}
    return Property(parameters, match[2].strip())


def _unfolded(text: str) -> Iterator[tuple[int, str]]:
    start, parts = 1, list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if line[:1] in (" ", "\t") and parts:
            parts.append(line[1:])
        elif line.strip():
            yield start, "".join(parts)
            start, parts = number, [line.lstrip("\ufeff \t")]
    yield start, "".join(parts)
