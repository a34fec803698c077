"""A timetable on the report's page. This places the meetings, and calendar.js draws them."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from importlib import resources
from textwrap import shorten
from typing import Any

from distcsp.plugins import Display, Drawing, Listing, Problem, Value, clipped, some

from .entries import data_of, day, entries, later_dates, start_of
from .tables import SHORT_HEADERS, filled_columns

MOST_MEETINGS = 600
MOST_DAYS = 62
MOST_HOURS = 48


def draw(timetable: Display) -> Drawing | None:
    """None if the calendar would be too large to read."""
    problem = timetable.problem
    display = data_of(problem)
    if not 0 < len(problem.variables) <= MOST_MEETINGS:
        return None
    details = {
        name: display["meetings"][name] for name in problem.variables if name in display["meetings"]
    }
    dated = "slots" not in display
    lengths = [meeting["minutes"] / 60 if dated else 1 for meeting in details.values()]
    days, hours, spot = _dates(problem, lengths) if dated else _slots(problem)
    if len(days) > MOST_DAYS or len(hours) > MOST_HOURS:
        return None
    cards: dict[str, Any] = {
        name: {
            "length": length,
            "where": clipped(meeting.get("room") or meeting.get("place") or ""),
            "who": [clipped(person) for person in meeting["attendees"]],
        }
        for (name, meeting), length in zip(details.items(), lengths, strict=True)
    }
    zone = clipped(display["timezone"]) if dated else None

    def listing(values: Mapping[str, Value]) -> Listing:
        if dated:
            return _dated_listing(problem, values, f"Times are in {zone}.")
        rows = []
        for name in sorted(filter(cards.__contains__, values), key=values.__getitem__):
            when, card = clipped(timetable.text(name, values[name])), cards[name]
            rows.append([when, clipped(name), card["where"], some(card["who"])])
        return Listing(*filled_columns(SHORT_HEADERS, rows))

    data = {"days": days, "hours": hours, "meetings": list(cards.values()), "zone": zone}
    script, style = _asset("calendar.js"), _asset("calendar.css")
    return Drawing("calendar", data, spot, listing, script, style, tinted=True)


def _dated_listing(problem: Problem, values: Mapping[str, Value], note: str) -> Listing:
    labels = ((name, problem.labels.get(name, {}).get(value)) for name, value in values.items())
    shown = {name: label for name, label in labels if label is not None}
    rows = []
    for entry in entries(data_of(problem), shown, None, shown):
        when = f"{day(entry.start)} {entry.start:%H:%M}"
        texts = (entry.who, entry.details.get("description", ""))
        short = (shorten(text, 200, placeholder="...") for text in texts)
        rows.append([when, clipped(entry.title), clipped(entry.where), *short])
    return Listing(*filled_columns((*SHORT_HEADERS, "About"), rows), note)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


_Axes = tuple[list[str], list[str], Callable[[int, int], Any]]


def _slots(problem: Problem) -> _Axes:
    """Labels such as "Monday 09:00" fall into days; any others make one column."""
    labels = [clipped(label) for label in problem.display["slots"]]
    matches = [re.fullmatch(r"(.+) (\d\d?:\d\d)", label) for label in labels]
    cells = [(match[1], match[2].zfill(5)) for match in matches if match]
    if len(set(cells)) == len(labels):
        days, hours = list(dict.fromkeys(d for d, _ in cells)), sorted({h for _, h in cells})
        columns = {name: index for index, name in enumerate(days)}
        places = dict(enumerate((columns[d], hours.index(h)) for d, h in cells))
    else:
        days, hours, places = [""], labels, {row: (0, row) for row in range(len(labels))}
    domains: list[Any] = [variable.domain for variable in problem.variables.values()]
    return days, hours, lambda v, position: places.get(domains[v][position])


def _dates(problem: Problem, lengths: list[float]) -> _Axes:
    """The days on which something could be held, and the whole hours that it could cover."""

    def hour(moment: datetime) -> float:
        return moment.hour + moment.minute / 60

    names = list(problem.variables)[: len(lengths)]  # the meetings
    starts = [[start_of(problem, n, value) for value in problem.variables[n].domain] for n in names]
    possible = [(s, length) for row, length in zip(starts, lengths, strict=True) for s in row if s]
    meetings = data_of(problem)["meetings"]
    repeats = [
        {first: later_dates(meetings[name], first) for first in {s.date() for s in row if s}}
        for name, row in zip(names, starts, strict=True)
    ]
    dates = {start.date() for start, _ in possible}
    with_repeats = dates.union(*(later for each in repeats for later in each.values()))
    if len(with_repeats) <= MOST_DAYS:  # a longer series must not cost the page its calendar
        dates = with_repeats
    columns = {date: index for index, date in enumerate(sorted(dates))}
    first = min(start.hour for start, _ in possible)
    last = min(24, math.ceil(max(hour(start) + length for start, length in possible)))

    def spot(variable: int, position: int) -> Any:
        start = starts[variable][position] if variable < len(starts) else None
        if start is None:
            return None
        later = [columns[date] for date in repeats[variable][start.date()] if date in columns]
        return (columns[start.date()], round(hour(start) - first, 3), *later)

    return [day(date) for date in columns], [f"{h:02}:00" for h in range(first, last)], spot
