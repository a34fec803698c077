"""Meetings from a .csv file, turned into the keys that a meeting file would have."""

import difflib
import re
from collections.abc import Iterator

from distcsp.plugins import InputError, check_time, fold, some, yamltree

from ..times import Window
from . import cells, csvfile
from .csvfile import Row
from .document import Entries

_HEADINGS = {
    "name": ("meeting", "name", "meeting name", "title", "subject"),
    "attendees": (
        *("attendees", "attendee", "required", "required attendees", "participants", "people"),
        "who",
    ),
    "organiser": ("organiser", "organizer"),
    "optional": ("optional", "optional attendees"),
    "duration": ("duration", "length"),
    "location": ("location", "place"),
    "room": ("room", "rooms"),
    "after": ("after",),
    "at": ("at", "start", "time", "start time"),
    "date": ("date", "day", "start date"),
    "end": ("end", "end time"),
    "window": ("window",),
    "priority": ("priority",),
    "repeat": ("repeat", "repeats"),
    "description": ("description", "notes"),
}
_KEYS = {heading: key for key, headings in _HEADINGS.items() for heading in headings}
_UNITS = {"minutes": "minutes|mins?", "hours": "hours|hrs?|h"}
_NAMES = ("attendees", "organiser", "optional", "room", "after")
_TIMES = {"at", "date", "end", "window"}


def _column(heading: str) -> tuple[str | None, str | None]:
    """The key that a heading stands for, and the unit that it gives a duration."""
    words = " ".join(re.findall(r"[^\W_]+", fold(heading)))
    for unit, spellings in _UNITS.items():
        if re.fullmatch(rf"((duration|length) (in )?)?({spellings})", words):
            return "duration", unit
    return _KEYS.get(re.sub(r"^(duration|length) h+ mm( ss)?$", r"\1", words)), None


def _is_header(row: list[str]) -> bool:
    return {"name", "attendees"} <= {key for key, _ in map(_column, row)}


class Spreadsheet:
    def __init__(self, path: str, window: Window, names: list[str]) -> None:
        """`names` are those of people and rooms, which show what a legacy code page is."""
        self.source = csvfile.decoded(path, names)
        self.notes: list[str] = []
        self._window = window
        found = csvfile.table(self.source, _is_header)
        if found is None:
            raise self.source.error(
                "no row has the headings 'meeting' and 'attendees'; the first row of the table "
                "names its columns, as in meeting,attendees,duration"
            )
        self._header, self._rows = found
        columns = [_column(heading) for heading in self._header.cells]
        self._keys, self._unit = [key for key, _ in columns], dict(columns).get("duration")
        self._check_headings()

    def _check_headings(self) -> None:
        seen: dict[str, str] = {}
        ignored = []
        for heading, key in zip(self._header.cells, self._keys, strict=True):
            if key in seen:
                both = f"the columns {seen[key]!r} and {heading!r} mean the same"
                raise self.source.error(both, self._header.line)
            if key is not None:
                seen[key] = heading
            elif close := difflib.get_close_matches(fold(heading), _KEYS, n=1, cutoff=0.8):
                message = f"unknown column {heading!r}; did you mean {close[0]!r}?"
                raise self.source.error(message, self._header.line)
            elif heading:
                ignored.append(repr(heading))
        if seen.keys().isdisjoint(("duration", "end")):
            raise self.source.error("the table needs a column 'duration'", self._header.line)
        if ignored:
            self.notes.append(f"These columns of the spreadsheet are not read: {some(ignored)}.")

    def entries(self) -> Entries:
        records = list(self._records())
        dates = cells.Dates(self._window, [r[k] for _, r in records for k in r.keys() & _TIMES])
        found: Entries = []
        for line, record in records:
            check_time()
            try:
                found.append(self._entry(line, record, dates))
            except InputError as error:
                raise self.source.blame(error, line) from None
        if not found:
            raise self.source.error("there are no meetings to schedule", self._header.line)
        if self.source.guessed and not "".join(name.text for name, _ in found).isascii():
            self.notes.append(
                "The spreadsheet is not in Unicode, and was read as Windows-1252. If a name looks "
                "wrong, save it as CSV UTF-8."
            )
        return found

    def _records(self) -> Iterator[tuple[int, dict[str, str]]]:
        for row in self._rows:
            if row.cells != self._header.cells and (record := self._record(row)):
                self.source.check_legible(record.values())
                yield row.line, record

    def _record(self, row: Row) -> dict[str, str]:
        record = {}
        for position, text in enumerate(row.cells):
            headed = position < len(self._keys) and self._header.cells[position]
            if text and not headed:
                raise self.source.error(
                    f"{text[:40]!r} is in a column without a heading; if it belongs to the cell "
                    "before it, put that cell in double quotes",
                    row.line,
                )
            if (text := cells.unguarded(text)) and (key := self._keys[position]):
                record[key] = text
        return record

    def _entry(
        self, line: int, record: dict[str, str], dates: cells.Dates
    ) -> tuple[yamltree.Scalar, yamltree.Node]:
        if "name" not in record:
            raise InputError("this row has no meeting's name")
        for text in record.values():
            cells.check_computed(text)
        name = " ".join(record.pop("name").split())
        listed = {key: cells.names(record.pop(key)) for key in _NAMES if key in record}
        listed["attendees"] = listed.pop("organiser", []) + listed.get("attendees", [])
        if "duration" in record:
            record["duration"] = str(cells.duration(record["duration"], self._unit))
        if "priority" in record:
            record["priority"] = re.sub(r"^([+-]?\d+),0{1,2}$", r"\1", record["priority"])
        for key in record.keys() & _TIMES:
            record[key] = dates.plain(record[key])
        self._join_times(record)
        if "window" in record:
            listed["window"] = cells.names(record.pop("window"))
        nodes: dict[str, yamltree.Node] = {
            key: yamltree.Scalar(text, line, True) for key, text in record.items()
        }
        for key, texts in listed.items():
            nodes[key] = yamltree.Sequence([yamltree.Scalar(t, line, True) for t in texts], line)
        return yamltree.Scalar(name, line), yamltree.Mapping(
            nodes, line, dict.fromkeys(nodes, line)
        )

    def _join_times(self, record: dict[str, str]) -> None:
        """A day with a time is a fixed start, and a day alone is the meeting's window."""
        day, end = record.pop("date", None), record.pop("end", None)
        if end is not None:
            if "at" not in record:
                raise InputError("this row has an end but no start")
            minutes = cells.minutes_between(record["at"], end, self._window)
            if int(record.setdefault("duration", str(minutes))) != minutes:
                raise InputError(
                    f"its start and end are {minutes} minutes apart, unlike its duration"
                )
        if day is not None:
            day = re.sub(r"(?i)[ t](0?0:00(:00)?|12:00(:00)? ?am)$", "", day)
            if "at" in record:
                record["at"] = f"{day} {record['at']}"
            elif "window" in record:
                raise InputError("this row has both a date and a window; give one of them")
            else:
                record["window"] = day
