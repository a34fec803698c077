"""A timetable in rows, for the terminal and for spreadsheets."""

import csv
import os
from collections.abc import Sequence
from textwrap import shorten

from distcsp.plugins import Listing, Result, inert, replacing

from .entries import Entry, TimetableData, concerns, entries, find_person, zone_name

SHORT_HEADERS = ("When", "Meeting", "Where", "Who")
_RARE_COLUMNS = ("optional", "repeat", "description")
_ABOUT_WIDTH = 60


def listing(display: TimetableData, result: Result, person: str | None) -> Listing:
    person = find_person(display, person)
    dated = "slots" not in display
    rows = (_by_day if dated else _by_slot)(display, result, person)
    if not rows:
        return Listing(
            (), (), f"{person} has no meetings." if person else "No meeting is scheduled."
        )
    if not dated:
        return Listing(*filled_columns(SHORT_HEADERS, rows), unbroken=1)
    note = f"Times are in {zone_name(display, person)}."
    return Listing(
        *filled_columns(("Day", "Time", "Meeting", "Where", "Who", "About"), rows), note, 2
    )


def filled_columns(
    headers: Sequence[str], rows: Sequence[Sequence[str]]
) -> tuple[list[str], list[list[str]]]:
    used = [column for column in range(len(headers)) if any(row[column] for row in rows)]
    return [headers[c] for c in used], [[row[c] for c in used] for row in rows]


def write_csv(
    display: TimetableData, result: Result, path: str | os.PathLike[str], person: str | None
) -> None:
    person = find_person(display, person)
    if "slots" in display:
        rows = [[header.lower() for header in SHORT_HEADERS], *_by_slot(display, result, person)]
    else:
        rows = _records(display, result, person)
    with replacing(path) as file:
        if not all(cell.isascii() for row in rows for cell in row):
            file.write("\ufeff")  # without it, Excel reads a legacy code page
        csv.writer(file).writerows(map(inert, row) for row in rows)


def _by_day(display: TimetableData, result: Result, person: str | None) -> list[list[str]]:
    rows, previous = [], None
    for entry in entries(display, result.assignment or {}, person, result.auxiliary):
        day = f"{entry.start:%a} {entry.start.day} {entry.start:%b %Y}"
        hours = f"{entry.start:%H:%M}-{entry.end:%H:%M}"
        about = shorten(entry.details.get("description", ""), _ABOUT_WIDTH, placeholder="...")
        rows.append(
            ["" if day == previous else day, hours, entry.title, entry.where, entry.who, about]
        )
        previous = day
    return rows


def _by_slot(display: TimetableData, result: Result, person: str | None) -> list[list[str]]:
    meetings, values = display["meetings"], result.values or result.assignment or {}
    rows = []
    for name in sorted((n for n in values if n in meetings), key=values.__getitem__):
        if concerns(meetings[name], person):
            where, who = meetings[name].get("place") or "", ", ".join(meetings[name]["attendees"])
            rows.append([display["slots"][int(values[name])], name, where, who])
    return rows


def _records(display: TimetableData, result: Result, person: str | None) -> list[list[str]]:
    """Dated meetings under a row of headers. Those left out come last, without times."""
    meetings = display["meetings"]
    extra = [key for key in _RARE_COLUMNS if any(key in each for each in meetings.values())]
    rows = [["meeting", "start", "end", "minutes", "location", "room", "attendees", *extra]]
    firsts: dict[str, Entry] = {}
    for each in entries(display, result.assignment or {}, person, result.auxiliary):
        firsts.setdefault(each.name, each)
    left_out = [name for name in result.unassigned if concerns(meetings[name], person)]
    for name in [*firsts, *left_out]:
        details, entry = meetings[name], firsts.get(name)
        when = [entry.start.isoformat(), entry.end.isoformat()] if entry else ["", ""]
        place, room = (entry.place, entry.room) if entry else (details["place"], details["room"])
        rare = {
            "optional": ", ".join(details.get("optional", ())),
            "repeat": details.get("repeat", ""),
            "description": details.get("description", ""),
        }
        cells = [name, *when, str(details["minutes"]), place or "", room or ""]
        rows.append([*cells, ", ".join(details["attendees"]), *(rare[key] for key in extra)])
    return rows
