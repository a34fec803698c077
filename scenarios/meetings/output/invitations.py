"""A scheduling message (iTIP, RFC 5546) for each meeting, each in a file of its own."""

import os
import re
from collections.abc import Iterator

from distcsp.plugins import InputError, Result, replacing, some

from .ics import calendar, event, is_among
from .revisions import Revision, read_record

_LONGEST_NAME = 40


def write(result: Result, folder: str | os.PathLike[str], person: str | None) -> None:
    record = read_record(result)
    meetings = [
        each
        for each in record.meetings
        if person is None or is_among(person, each.invitees + each.uninvited)
    ]
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    methods = []
    for meeting in (each for each in meetings if each.invitees[0].email):
        for suffix, method, text in _messages(meeting):
            with replacing(os.path.join(folder, f"{_file_name(meeting)}{suffix}.ics")) as file:
                file.write(text)
            methods.append(method)
    counts = f"{methods.count('REQUEST')} invitations, {methods.count('CANCEL')} cancellations"
    result.notes.append(f"Written to {folder}: {counts}.")
    if record.changed is not None:
        news = [each.title for each in meetings if each.title in record.changed]
        result.notes.append(f"Changed since the earlier result: {some(news, 400) or 'nothing'}.")
    if skipped := [each.title for each in meetings if not each.invitees[0].email]:
        result.notes.append(
            f"Nothing is written for {some(skipped)}: the organiser needs an email."
        )
    if unreachable := {
        each.name: None
        for m in meetings
        for each in m.invitees
        if not each.email and each.role != "room"
    }:
        result.notes.append(f"Without an email, these cannot be invited: {some([*unreachable])}.")


def _messages(meeting: Revision) -> Iterator[tuple[str, str, str]]:
    """Each with the end of its file's name, and its method."""
    if meeting.cancelled:
        everyone = meeting.invitees + meeting.uninvited
        yield "", "CANCEL", calendar([event(meeting, "CANCELLED", everyone)], "CANCEL")
        return
    yield "", "REQUEST", calendar([event(meeting, "CONFIRMED", meeting.invitees, True)], "REQUEST")
    if any(each.email for each in meeting.uninvited):
        # With a STATUS, this would cancel the meeting for everyone (section 3.2.5).
        yield "-uninvited", "CANCEL", calendar([event(meeting, None, meeting.uninvited)], "CANCEL")


def _file_name(meeting: Revision) -> str:
    """The same in every run, so that a later message replaces an earlier one."""
    title = re.sub(r"\W+", "-", meeting.title.casefold())[:_LONGEST_NAME].strip("-")
    return f"{title or 'meeting'}-{re.sub('[^0-9a-f]', '', meeting.uid)[:8]}"
