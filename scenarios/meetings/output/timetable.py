"""The display of kind "timetable": what the reports ask of meetings."""

import os
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from distcsp.plugins import Display, Drawing, InputError, Listing, Result, Value, WhatIf, some

from . import checking, drawing, invitations, revisions, tables
from .entries import data_of, day, find_person, start_of
from .reasons import Adviser

# A dated meeting lasts a while, and its value is only its start.
_OF_STARTS = {
    "is": "starts",
    "is not": "does not start",
    "must be": "must start",
    "cannot be": "cannot start",
}


class Timetable(Display):
    value_noun = "time"
    assigned_word = "scheduled"
    partial_advice = "use --partial to schedule as many meetings as fit"
    private_sources = "calendars and other private sources"
    lists_concessions = True

    def read(self, typed: dict[str, Any], written: dict[str, Any]) -> dict[str, Any]:
        checking.check(typed, written, self.problem)
        return typed

    def listing(self, result: Result, person: str | None) -> Listing:
        return tables.listing(data_of(self.problem), result, person)

    def write_csv(self, result: Result, path: str | os.PathLike[str], person: str | None) -> bool:
        tables.write_csv(data_of(self.problem), result, path, person)
        return True

    def notes(self, result: Result) -> list[str]:
        if not self._dated:
            return []
        notes = self._on_the_past(result)
        record = revisions.read_record(result)
        listed, changed = data_of(self.problem)["meetings"], record.changed or ()
        if removed := [name for name in changed if name not in listed]:
            notes.append(f"Cancelled, as no longer in the meeting file: {some(removed)}.")
        if record.untraceable:
            notes.append(
                f"Cancel {some(record.untraceable)} by hand: the meeting file no longer has "
                "the details, and the earlier result holds no UIDs."
            )
        return notes

    def reasons(self, what_if: WhatIf, result: Result) -> Iterable[tuple[str, str]]:
        if not self._advisable:
            return super().reasons(what_if, result)
        return Adviser(what_if, self).reasons(result)

    def alternatives(self, what_if: WhatIf, result: Result, name: str) -> list[dict[str, Any]]:
        return Adviser(what_if, self).alternatives(result.values or {}, name)

    def check_request(self, earlier: Result | None, alternatives: str | None) -> None:
        if alternatives is not None and not self._advisable:
            raise InputError("--alternatives needs a meeting file with dates")
        if earlier is not None and self._dated:
            revisions.read_record(earlier)

    def record(self, result: Result, earlier: Result | None) -> dict[str, Any]:
        return revisions.make_record(data_of(self.problem), result, earlier) if self._dated else {}

    def write_invitations(
        self, result: Result, folder: str | os.PathLike[str], person: str | None
    ) -> None:
        if not self._dated:
            raise InputError(f"cannot write to {folder}: these meetings have no dates")
        invitations.write(result, folder, find_person(data_of(self.problem), person))

    @property
    def _dated(self) -> bool:
        return "timezone" in self.problem.display and "slots" not in self.problem.display

    @property
    def _advisable(self) -> bool:
        """A problem file may describe a timetable whose meetings cannot be left out."""
        absent = self.problem.absent
        return (
            self._dated
            and bool(absent)
            and absent.keys() == self.problem.display["meetings"].keys()
        )

    def _on_the_past(self, result: Result) -> list[str]:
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
