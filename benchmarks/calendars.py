"""Reading a ten-year export, beside the time that icalendar takes just to parse it.

The export has 20,000 events with descriptions, guests and alarms, in a zone that it defines as
Outlook does. One in twenty is a series, and as many are edited occurrences. The window is its last
fortnight. Each figure is the least processor time of three runs, taken in turn. Reading includes
opening the file, working out its zone and expanding its series.

Usage: python benchmarks/calendars.py [EVENTS]
"""

import random
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import icalendar

from distcsp.scenarios.meetings.calendars import reading

END = datetime(2027, 3, 15)
ZONE = "W. Europe Standard Time"
RULES = (
    "WEEKLY",
    "WEEKLY;INTERVAL=2;BYDAY=MO,TH",
    "DAILY;BYDAY=MO,TU,WE,TH,FR",
    "MONTHLY;BYDAY=2TU",
)


def stamp(name, moment):
    return f"{name};TZID={ZONE}:{moment:%Y%m%dT%H%M%S}"


def event(rng, uid, start, *rest):
    guests = (
        f"ATTENDEE;CN=Guest {n};PARTSTAT=ACCEPTED;RSVP=TRUE:mailto:guest{n}@example.org"
        for n in rng.sample(range(200), rng.randrange(4))
    )
    return [
        *("BEGIN:VEVENT", f"UID:{uid}@example.org", "DTSTAMP:20270301T080000Z"),
        *(stamp("DTSTART", start), stamp("DTEND", start + timedelta(hours=1)), *rest, *guests),
        f"SUMMARY:Meeting {uid}",
        "DESCRIPTION:" + "\r\n ".join(["The agenda and the minutes. " * 2] * rng.randint(1, 4)),
        *("STATUS:CONFIRMED", "TRANSP:OPAQUE"),
        *["BEGIN:VALARM", "ACTION:DISPLAY", "TRIGGER:-PT15M", "END:VALARM"] * (uid % 3 == 0),
        "END:VEVENT",
    ]


def export(count):
    rng = random.Random(0)
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "BEGIN:VTIMEZONE", f"TZID:{ZONE}"]
    for name, month, before, after in (("STANDARD", 10, 2, 1), ("DAYLIGHT", 3, 1, 2)):
        lines += [f"BEGIN:{name}", f"DTSTART:16010101T0{before + 1}0000"]
        lines += [f"TZOFFSETFROM:+0{before}00", f"TZOFFSETTO:+0{after}00"]
        lines += [f"RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH={month}", f"END:{name}"]
    lines.append("END:VTIMEZONE")
    for uid in range(count - count // 20):
        start = END - timedelta(rng.randrange(3653), hours=rng.randint(7, 16))
        if uid % 19:
            lines += event(rng, uid, start)
            continue
        until = f";UNTIL={start + timedelta(rng.randrange(400)):%Y%m%dT%H%M%SZ}"
        rule = (
            f"RRULE:FREQ={rng.choice(RULES)}{rng.choices((until, ';COUNT=12', ''), (6, 3, 1))[0]}"
        )
        lines += event(rng, uid, start, rule, stamp("EXDATE", start + timedelta(weeks=2)))
        lines += event(rng, uid, start + timedelta(hours=2), stamp("RECURRENCE-ID", start))
    return "\r\n".join([*lines, "END:VCALENDAR", ""])


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def main():
    text = export(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
    zone = ZoneInfo("Europe/Berlin")
    last = int(END.replace(tzinfo=zone).timestamp())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.ics")
        path.write_bytes(text.encode())
        works = (
            lambda: reading.read(str(path), zone, (last - 14 * 86400, last)),
            lambda: icalendar.Calendar.from_ical(path.read_bytes()),
        )
        runs = [[seconds(work) for work in works] for _ in range(3)]
        periods = len(works[0]())
    ours, theirs = map(min, zip(*runs, strict=True))
    print("| Events | MB | Busy periods | distcsp reads (s) | icalendar parses (s) | Ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    sizes = f"{text.count('BEGIN:VEVENT'):,} | {len(text) / 1e6:.1f} | {periods:,}"
    print(f"| {sizes} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
