"""The variables that take up a party's time, and how two of them are kept apart."""

from dataclasses import dataclass
from itertools import product

from distcsp.plugins import Term, check_time

from ..agenda import Meeting
from .footprint import ONCE, Footprint, Sitting, avoiding
from .scale import Scale


@dataclass(frozen=True)
class Booking:
    """A variable whose value is a start, or `Scale.absent`.

    Everyone that a meeting needs has the meeting's own variable as a booking. An optional attendee,
    or a room that may be chosen, has a variable of its own, which equals the meeting's or is
    absent. So each of them states the same constraints, on one or two variables at a time.
    """

    variable: str
    title: str
    footprint: Footprint
    starts: tuple[int, ...]  # its domain, apart from `absent`
    agreeable: tuple[int, ...]  # those within everyone's hours and its window
    meeting: Meeting | None  # None for focus time
    # If its location depends on its room: each room's booking, with that room's location.
    venues: tuple[tuple["Booking", str | None], ...] = ()

    @property
    def places(self) -> tuple[tuple["Booking", str | None], ...]:
        return self.venues or ((self, self.meeting.location if self.meeting else None),)


def unless_absent(scale: Scale, names: list[str], *terms: Term) -> Term:
    return ("or", *terms, *(("eq", name, scale.absent) for name in names))


def apart(scale: Scale, a: Booking, b: Booking, pause: int, *others: str) -> Term:
    """No sitting of one is within `pause` minutes of the other's; 1 if none could be.

    It also holds if one of the variables `others` is absent.
    """
    names = list(dict.fromkeys([a.variable, b.variable, *others]))

    def lead(first: Booking, offset: int) -> int:
        return -(-(offset + 60 * (first.footprint.minutes + pause)) // scale.unit)

    def ordered(ahead: int, behind: int, *excuses: Term) -> Term:
        orders = (
            ("le", ("add", a.variable, ahead), b.variable),
            ("le", ("add", b.variable, behind), a.variable),
        )
        return unless_absent(scale, names, *orders, *excuses)

    if a.footprint.sittings == b.footprint.sittings == ONCE and a.meeting and b.meeting:
        return ordered(lead(a, 0), lead(b, 0))
    clauses: dict[Term, None] = {}
    for (one, low, high), (other, least, most) in product(_reaches(a), _reaches(b)):
        check_time()
        ahead, behind = lead(a, one.offset - other.offset), lead(b, other.offset - one.offset)
        if high + ahead > least and most + behind > low:
            pairs = ((a, one), (b, other))
            excuses = (avoiding(each.variable, s.values) for each, s in pairs if s.values)
            clauses[ordered(ahead, behind, *excuses)] = None
    return ("and", *clauses) if len(clauses) > 1 else next(iter(clauses), 1)


def _reaches(booking: Booking) -> list[tuple[Sitting, int, int]]:
    """Each sitting, with the least and the greatest value for which it exists."""
    found = ((sitting, sitting.among(booking.starts)) for sitting in booking.footprint.sittings)
    return [(sitting, values[0], values[-1]) for sitting, values in found if values]
