"""Reads a person's `private:` file, in their own agent's process.

Errors and notes go to the coordinator, so they give a line of the file, and never its text.
"""

import os
import re
from zoneinfo import ZoneInfo

from distcsp.plugins import InputError, Source, UnreachableError, yamltree

from ..agenda import Wishes
from ..calendars import reading
from ..intervals import Interval
from ..times import Window
from . import values
from .document import items
from .periods import PeriodReader

KEYS = ("busy", "holidays", "calendar", "buffer", "avoid", "prefer")
_ADVICE = (
    f"It takes the keys {', '.join(KEYS)}. Its text is not shown here; to see what is wrong, "
    "put the same keys under a person in a meeting file of your own"
)


class PrivateFile:
    def __init__(self, path: str, owner: str) -> None:
        self.holidays: list[Interval] = []
        self.buffer: int | None = None
        self.wishes = Wishes()
        self._busy: list[Interval] = []
        self._calendars: list[tuple[str, int]] = []  # each with the line that names it
        self._place = Source(path, "")
        self._title = f"{owner}'s private file"

    def read(self, window: Window, span: Interval, zone: ZoneInfo) -> None:
        path = self._place.path
        if not os.access(path, os.R_OK):
            raise UnreachableError(f"{self._title} {path!r} is missing, or may not be read")
        try:
            reader = PeriodReader(Source.open(path), window, span)
            if not re.search(r"(?m)^\s*[^\s#]", reader.source.text):
                return
            given = reader.fields(yamltree.load(reader.source), "it", (*KEYS, "format"))
            if "format" in given:
                reader.value(given["format"], values.known_format)
            self.holidays = reader.holidays(given, zone)
            self.wishes = reader.wishes(given, zone)
            if "busy" in given:
                self._busy = reader.periods(given["busy"], zone)
            self.buffer = reader.get(given, "buffer", values.minutes, None)
            for item in items(given["calendar"]) if "calendar" in given else ():
                written = os.path.expanduser(reader.value(item, values.calendar))
                self._calendars.append((os.path.join(os.path.dirname(path), written), item.line))
        except InputError as error:
            message = f"{self._title} cannot be understood. {_ADVICE}"
            raise self._place.error(message, getattr(error, "line", None)) from None

    def events(self, zone: ZoneInfo, span: Interval, owner: reading.Owner) -> list[Interval]:
        """Its busy times, and those of its calendars."""
        found = list(self._busy)
        for path, line in self._calendars:
            subject = f"the calendar that {self._title} names here"
            try:
                found += reading.read(path, zone, span, owner._replace(discreet=True))
            except UnreachableError:
                missing = self._place.error(f"{subject} is missing, or may not be read", line)
                raise UnreachableError(str(missing)) from None
            except InputError:
                raise self._place.error(f"{subject} cannot be used. {_ADVICE}", line) from None
        return found
