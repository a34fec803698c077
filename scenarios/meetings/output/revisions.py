"""What calendars are told of each meeting, and what changed since the result that is kept.

A result saves this as its `record`, so that a later run can keep a UID, raise a SEQUENCE, and
cancel a meeting of which the meeting file no longer knows.
"""

from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

import msgspec
from msgspec.structs import replace

from distcsp.plugins import InputError, Result, fold

from .entries import Entry, TimetableData, entries

# A calendar takes a revision only if its SEQUENCE is higher. A run without `--keep` knows of no
# earlier one, so the seconds since this instant stand in for a count.
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_FIRST, _LAST = datetime(2, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


class Invitee(msgspec.Struct, frozen=True, omit_defaults=True):
    name: str
    email: str | None = None
    role: Literal["required", "optional", "room"] = "required"

    @property
    def key(self) -> str:
        """A calendar knows people by their addresses."""
        return fold(self.email or self.name)


class Revision(msgspec.Struct, frozen=True, omit_defaults=True):
    """One state of one meeting."""

    title: str
    uid: str
    starts: Annotated[list[Annotated[datetime, msgspec.Meta(tz=True)]], msgspec.Meta(min_length=1)]
    minutes: Annotated[int, msgspec.Meta(ge=0, le=10**6)]
    invitees: Annotated[list[Invitee], msgspec.Meta(min_length=1)]  # the first organises
    where: str = ""
    description: str = ""
    reference: str = ""  # the UID that it would get now, if it keeps another
    sequence: Annotated[int, msgspec.Meta(ge=0, lt=2**31)] = 0
    cancelled: bool = False
    uninvited: list[Invitee] = []


class Record(msgspec.Struct, omit_defaults=True):
    meetings: list[Revision] = []
    changed: list[str] | None = None  # titles; None if no earlier result is kept
    untraceable: list[str] = []  # removed meetings, of which the earlier result has no record


def read_record(result: Result) -> Record:
    """A saved result is a file that anyone may have edited."""
    try:
        record = msgspec.convert(result.record, Record)
    except msgspec.ValidationError as error:
        raise InputError(f"the earlier result's record is damaged: {error}") from None
    if not all(_FIRST < start < _LAST for each in record.meetings for start in each.starts):
        raise InputError("the earlier result's record is damaged: a start is out of range")
    return record


def make_record(display: TimetableData, result: Result, earlier: Result | None) -> dict[str, Any]:
    clock = max(0, int((datetime.now(UTC) - _EPOCH).total_seconds()))
    now = _revisions(display, result.assignment or {}, result.auxiliary)
    record, before = Record(), {}
    if earlier is not None and earlier.record:
        before = {fold(each.title): each for each in read_record(earlier).meetings}
    elif earlier is not None:  # as 0.1.0 saved it, with starts alone
        starts = {n: start for n, start in (earlier.assignment or {}).items() if _is_time(start)}
        before = _revisions(display, starts, earlier.auxiliary)
        known = set(map(fold, display["meetings"]))
        record.untraceable = [name for name in starts if fold(name) not in known]
    changed, opening = [], date.fromisoformat(display["window"][0])
    for key in now | before:
        old = before.get(key)
        new = _following(now[key], old) if key in now else replace(before[key], cancelled=True)
        if new != old:
            changed.append(new.title)
        if old is None or new != old or not old.sequence:
            new = replace(new, sequence=max(clock, new.sequence + 1))
        elif new.cancelled and new.starts[-1].date() < opening:
            continue  # an old cancellation is repeated only until the window has passed it
        record.meetings.append(new)
    record.changed = None if earlier is None else changed
    made: dict[str, Any] = msgspec.to_builtins(record)
    return made


def _following(new: Revision, old: Revision | None) -> Revision:
    """The new state under the old UID and SEQUENCE."""
    if old is None:
        return new
    staying = {each.key for each in new.invitees}
    gone = {each.key: each for each in old.uninvited + old.invitees if each.key not in staying}
    reference = "" if old.uid == new.uid else new.uid
    return replace(
        new, uid=old.uid, reference=reference, sequence=old.sequence, uninvited=[*gone.values()]
    )


def _revisions(
    display: TimetableData, starts: dict[str, Any], auxiliary: dict[str, Any]
) -> dict[str, Revision]:
    series: dict[str, list[Entry]] = {}
    for entry in entries(display, starts, None, auxiliary):
        series.setdefault(entry.name, []).append(entry)
    return {fold(name): _revision(display, held) for name, held in series.items()}


def _revision(display: TimetableData, held: list[Entry]) -> Revision:
    first, people = held[0], display["people"]
    details = first.details
    invitees = [Invitee(name, people[name]["email"]) for name in details["attendees"]]
    invitees += [
        Invitee(name, people[name]["email"], "optional") for name in details.get("optional", ())
    ]
    invitees += [Invitee(first.room, people[first.room]["email"], "room")] if first.room else []
    starts = [entry.start.astimezone(UTC) for entry in held]
    description = details.get("description", "")
    return Revision(
        first.name, details["uid"], starts, details["minutes"], invitees, first.where, description
    )


def _is_time(value: object) -> bool:
    try:
        return _FIRST < datetime.fromisoformat(str(value)) < _LAST
    except (ValueError, TypeError):
        return False
