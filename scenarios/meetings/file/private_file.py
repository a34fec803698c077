"""Reads a person's `private:` file, in their own agent's process.

Errors and notes go to the coordinator, so they give a line of the file, and never its text.
"""

import os
import re
from zoneinfo import ZoneInfo

from distcsp.plugins import InputError, Source, UnreachableError, yamltree

from ..agenda import Wishes
from ..calendars import reading
from ..intervals import Interval, widened
from ..times import Window
from . import values
from .document import items
from .periods import PeriodReader

KEYS = ("busy", "holidays", "calendar", "buffer", "avoid", "prefer")
_ADVICE = (
    f"It takes the keys {', '.join(KEYS)}. Its text is not shown here; to see what is wrong, "
    "put the same keys under a person in a meeting file of your own"
)


def read(
    path: str, window: Window, span: Interval, zone: ZoneInfo, buffer: int, owner: reading.Owner
) -> tuple[list[Interval], int, Wishes]:
    """The times that it rules out, its buffer (or else the one given), and its wishes."""
    place, title = Source(path, ""), f"{owner.name}'s private file"
    if not os.access(path, os.R_OK):
        raise UnreachableError(f"{title} {path!r} is missing, or may not be read")
    try:
        reader = PeriodReader(Source.open(path), window, span)
        if not re.search(r"(?m)^\s*[^\s#]", reader.source.text):
            return [], buffer, Wishes()
        given = reader.fields(yamltree.load(reader.source), "it", (*KEYS, "format"))
        reader.get(given, "format", values.known_format, None)
        holidays, wishes = reader.holidays(given, zone), reader.wishes(given, zone)
        busy = reader.periods(given.get("busy"), zone)
        buffer = reader.get(given, "buffer", values.minutes, buffer)
        named = [(reader.value(n, values.calendar), n.line) for n in items(given.get("calendar"))]
    except InputError as error:
        message = f"{title} cannot be understood. {_ADVICE}"
        raise place.error(message, getattr(error, "line", None)) from None
    [reach], subject = widened([span], buffer), f"the calendar that {title} names here"
    for written, line in named:
        calendar = os.path.join(os.path.dirname(path), os.path.expanduser(written))
        try:
            busy += reading.read(calendar, zone, reach, owner._replace(discreet=True))
        except UnreachableError:
            missing = place.error(f"{subject} is missing, or may not be read", line)
            raise UnreachableError(str(missing)) from None
        except InputError:
            raise place.error(f"{subject} cannot be used. {_ADVICE}", line) from None
    return widened(busy, buffer) + holidays, buffer, wishes
