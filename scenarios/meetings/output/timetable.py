"""The display of kind "timetable": what the reports ask of meetings."""

import os
from datetime import UTC, datetime
from typing import Any

from distcsp.plugins import Display, Drawing, Listing, Result, Value, some

from . import checking, drawing, tables
from .entries import data_of, day, start_of

# A dated meeting lasts a while, and its value is only its start.
_OF_STARTS = {
    "is": "starts",
    "is not": "does not start",
    "must be": "must start",
    "cannot be": "cannot start",
}


class Timetable(Display):
    value_noun = "time"
    partial_advice = "use --partial to schedule as many meetings as fit"

    def read(self, typed: dict[str, Any], written: dict[str, Any]) -> dict[str, Any]:
        checking.check(typed, written, self.problem)
        return typed

    def listing(self, result: Result, person: str | None) -> Listing:
        return tables.listing(data_of(self.problem), result, person)

    def write_csv(self, result: Result, path: str | os.PathLike[str], person: str | None) -> bool:
        tables.write_csv(data_of(self.problem), result, path, person)
        return True

    def notes(self, result: Result) -> list[str]:
        if "timezone" not in self.problem.display:
            return []
        now, meetings = datetime.now(UTC), data_of(self.problem)["meetings"]
        starts = {
            name: text for name, text in (result.assignment or {}).items() if name in meetings
        }
        past = [name for name, text in starts.items() if datetime.fromisoformat(str(text)) < now]
        if not past:
            return []
        verb = "is" if len(past) == 1 else "are"
        return [f"{some(past)} {verb} in the past. Check the window of the meeting file."]

    def drawing(self) -> Drawing | None:
        return drawing.draw(self)

    def text(self, name: str, value: Value) -> str:
        if not self.is_absent(name, value):
            if start := start_of(self.problem, name, value):
                return f"{day(start)} {start:%H:%M}"
            slots = self.problem.display.get("slots")
            slots = slots if self._is_meeting(name) and isinstance(slots, list | tuple) else ()
            if isinstance(value, int) and 0 <= value < len(slots):
                return str(slots[value])
        return super().text(name, value)

    def span(self, name: str, first: Value, last: Value) -> str | None:
        """A day is named once."""
        begin, end = start_of(self.problem, name, first), start_of(self.problem, name, last)
        if begin and end and begin.date() == end.date():
            return f"{self.text(name, first)}–{end:%H:%M}"
        return None

    def preposition(self, name: str) -> str:
        return "at " if self._is_meeting(name) else super().preposition(name)

    def verb(self, name: str, usual: str) -> str:
        dated = start_of(self.problem, name, self.problem.variables[name].domain[0])
        return _OF_STARTS[usual] if dated else usual

    def _is_meeting(self, name: str) -> bool:
        meetings = self.problem.display.get("meetings")
        return isinstance(meetings, dict) and name in meetings
