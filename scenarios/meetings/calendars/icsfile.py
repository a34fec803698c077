"""Splits an iCalendar file into components, keeping only the properties that bear on busy time.

icalendar's own file parser is not used, because it is slow, keeps no line numbers, reads an unknown
zone as none, and shares zones between files by name.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from distcsp.plugins import Source, check_time, forgetful_cache

TRAVEL = ("X-APPLE-TRAVEL-DURATION", "X-APPLE-TRAVEL-RETURN-DURATION")
SHOWN_AS = ("X-MICROSOFT-CDO-BUSYSTATUS", "X-MICROSOFT-MSNCALENDAR-BUSYSTATUS")
_TIMING = {"DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID", "FREEBUSY"}
_KEPT = _TIMING | {
    *("UID", "SEQUENCE", "STATUS", "TRANSP", "PRIORITY", *TRAVEL, *SHOWN_AS, "BEGIN", "END"),
    *("CALSCALE", "X-WR-TIMEZONE", "X-WR-CALNAME", "X-OWNER", "X-CLIPSTART", "X-CLIPEND"),
    *("TZID", "TZOFFSETFROM", "TZOFFSETTO"),
}
_TEXTS = {"SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "X-ALT-DESC"}
# These are parsed only on demand, to find a declined invitation or a meeting of our own.
_UNPARSED = _TEXTS | {"ATTENDEE", "ORGANIZER"}
_FREEING = {"STATUS", "TRANSP", "EXDATE", "RECURRENCE-ID", "UID", "SEQUENCE"}
_ENTRIES = ("VEVENT", "VFREEBUSY", "VAVAILABILITY", "VCALENDAR")
_COMPONENT = re.compile(r"(?i)V(EVENT|CAL|FREEB|AVAIL|TIMEZ|TODO|JOURN|ALARM)|STANDARD|DAYL|AVAIL")
_NAME = re.compile(r"[\s\ufeff\u200b]*([A-Za-z0-9-]*)")
_REST = re.compile(r'[ \t]*((?:;(?:[^":]|"[^"]*+")*+)?):(.*)')
# Some programs leave a zone's name unquoted though it holds a colon: TZID=(UTC+01:00) Paris:2027...
_UNQUOTED = re.compile(r'(;[^"]*):([^:"]*)')
_PARAMETER = re.compile(r';\s*([\w-]+)=("[^"]*"|(?:\\.|[^;])*)')
_INDENTED = re.compile(
    r"(?i)\s+(?:(BEGIN:\s*(?:VEVENT|VFREEBUSY|VAVAILABILITY)\s*$)|RRULE:.*FREQ="
    r"|(?:DTSTART|DTEND|RDATE|FREEBUSY|X-CLIPSTART|X-CLIPEND)(?:;.*)?:\d{8}"
    r"|(?:X-APPLE-TRAVEL-(?:RETURN-)?)?DURATION(?:;.*)?:PT?\d)"
)
_SHORTEST_FOLDED = 60  # bytes; programs fold a line at about 75


class Property(NamedTuple):
    parameters: Mapping[str, str]
    value: str


class Component:
    __slots__ = ("children", "line", "name", "properties", "unparsed")

    def __init__(self, name: str, line: int) -> None:
        self.name, self.line = name, line
        self.properties: dict[str, list[Property]] = {}
        self.unparsed: list[tuple[str, str]] = []
        self.children: list[Component] = []

    def every(self, name: str) -> list[Property]:
        if name in _UNPARSED:
            parsed = (_property(name, rest) for key, rest in self.unparsed if key == name)
            return [each for each in parsed if each is not None]
        return self.properties.get(name, [])

    def text(self, name: str) -> str:
        found = self.every(name)
        return found[0].value if found else ""


def unescape(text: str) -> str:
    return re.sub(r"\\([,;:\\])", r"\1", text).strip().strip('"')


def calendars(source: Source) -> list[Component]:
    """A file may hold several. One that is cut short is refused, as it may lack events."""
    top = root = Component("", 0)
    stack = [root]
    # Some programs leave the line breaks of a description in. Its lines, such as "Status:
    # cancelled", are told from properties by their style, and must not free any time.
    capitals, after_text, after_prose = True, False, False
    for number, line in _unfolded(source):
        head = _NAME.match(line)
        assert head is not None
        written, rest = head[1], line[head.end() :]
        name = written.upper()
        if name not in _KEPT:
            if name in _UNPARSED:
                top.unparsed.append((name, rest))
            after_prose = after_text and not (written == name and rest[:1] in (":", ";"))
            after_prose = after_prose and capitals and name not in _UNPARSED
            after_text = after_text or name in _TEXTS
            continue
        stray = after_text and ((capitals and written != name) or rest[:2] == ": ")
        doubted, after_text, after_prose = stray or after_prose, stray, stray
        read = _property(name, rest)
        if read is None:
            if written in _TIMING or written in TRAVEL:
                raise source.error(f"this {name} line cannot be understood", number)
            after_text = after_prose = doubted
        elif name == "BEGIN":
            if stray and not _COMPONENT.match(read.value):
                continue
            top, capitals = Component(read.value.upper(), number), written == name
            if top.name in _ENTRIES and any(outer.name != "VCALENDAR" for outer in stack[1:]):
                raise source.error("the entry that begins here has no END", stack[-1].line)
            stack[-1].children.append(top)
            stack.append(top)
        elif name == "END":
            if top is not root and read.value.upper().startswith(top.name):
                stack.pop()
                top, after_text, after_prose = stack[-1], False, False
            elif not stray or _COMPONENT.match(read.value):
                raise source.error("this END matches no BEGIN", number)
        elif name in ("DTSTART", "RRULE", "FREEBUSY") and top.name in ("", "VCALENDAR"):
            raise source.error(f"this {name} line is in no event", number)
        elif not ((stray and name in _FREEING) or (doubted and name in ("STATUS", "TRANSP"))):
            top.properties.setdefault(name, []).append(read)
    if top is not root:
        raise source.error("the file is cut short: what begins here has no END", top.line)
    if not any(child.name in _ENTRIES for child in root.children):
        raise source.error("not an iCalendar (.ics) file: it has no BEGIN:VCALENDAR")
    found = [root]
    for calendar in found:
        found += [child for child in calendar.children if child.name == "VCALENDAR"]
    return found


def _property(name: str, rest: str) -> Property | None:
    if rest[:1] == ":":
        return Property({}, rest[1:].strip())
    match = (name in _TIMING and _UNQUOTED.fullmatch(rest)) or _REST.fullmatch(rest)
    if not match:
        return None
    parse = _time_parameters if name in _TIMING else _parameters
    return Property(parse(match[1]), match[2].strip())


def _parameters(text: str) -> Mapping[str, str]:
    return {key.upper(): unescape(value) for key, value in _PARAMETER.findall(text)}


_time_parameters = forgetful_cache(256)(_parameters)


def _unfolded(source: Source) -> Iterator[tuple[int, str]]:
    start, parts = 1, list[str]()
    for number, line in enumerate(source.text.split("\n"), 1):
        if not number % 1024:
            check_time()
        if line[:1] in (" ", "\t") and parts:
            if (indented := _INDENTED.match(line)) and not _is_fold(parts, bool(indented[1])):
                message = "this line is indented, which makes it part of the line above"
                raise source.error(f"{message}; remove the indentation", number)
            parts.append(line[1:])
        elif line.strip():
            yield start, "".join(parts)
            start, parts = number, [line]
    yield start, "".join(parts)


def _is_fold(parts: list[str], begins: bool) -> bool:
    """Whether a line that looks like a property of its own continues a text that quotes one."""
    name = re.split("[:;]", parts[0], maxsplit=1)[0].strip().upper()
    full = len(parts[-1].encode(errors="replace")) >= _SHORTEST_FOLDED
    return name in _TEXTS and (begins or full)
