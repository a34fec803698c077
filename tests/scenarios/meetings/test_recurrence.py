"""The reader, against a plain one that rules nothing out and expands every rule from its start."""

import random
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from zoneinfo import ZoneInfo

from dateutil.rrule import rrulestr

from distcsp.scenarios.meetings.calendars import reading
from distcsp.scenarios.meetings.intervals import overlaps, union
from distcsp.scenarios.meetings.model.scale import Scale

BERLIN = ZoneInfo("Europe/Berlin")
DEFINITION = (
    "BEGIN:VTIMEZONE TZID:Custom BEGIN:STANDARD DTSTART:16010101T030000 TZOFFSETFROM:+0200 "
    "TZOFFSETTO:+0100 RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10 END:STANDARD BEGIN:DAYLIGHT "
    "DTSTART:16010101T020000 TZOFFSETFROM:+0100 TZOFFSETTO:+0200 "
    "RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3 END:DAYLIGHT END:VTIMEZONE"
)
RULES = (
    *("DAILY", "DAILY;BYDAY=MO,SU", "WEEKLY", "WEEKLY;BYDAY=TU,SU", "WEEKLY;BYDAY=MO,SU;WKST=SU"),
    *("MONTHLY", "MONTHLY;BYDAY=-1SU", "MONTHLY;BYDAY=5FR", "MONTHLY;BYMONTHDAY=31", "YEARLY"),
    *("MONTHLY;BYDAY=MO,TU;BYSETPOS=2", "YEARLY;BYMONTH=3,10;BYDAY=4SU", "WEEKLY;BYMONTH=3,10"),
)


def random_series(rng, now):
    """The events of one series, and all its occurrences until long after `now`."""
    zone, form = rng.choice(
        [(UTC, ":{}Z"), (BERLIN, ";TZID=Custom:{}"), (BERLIN, ";TZID=Europe/Berlin:{}")]
    )

    def line(name, moment):
        return name + form.format(f"{moment:%Y%m%dT%H%M%S}")

    def instant(moment):
        return int(moment.replace(tzinfo=zone).timestamp())

    def event(start, hours, *rest):
        return " ".join(["UID:a", line("DTSTART", start), f"DURATION:PT{hours}H", *rest])

    start = now - timedelta(rng.randint(-20, rng.choice((30, 900))), hours=rng.randrange(24))
    hours, travel = rng.choice((1, 3, 30, 200)), rng.choice((0, 0, 2, 90))
    rule = f"FREQ={rng.choice(RULES)};INTERVAL={rng.choice((1, 1, 2, 3))}"
    rule += rng.choice(("", "", f";COUNT={rng.randint(1, 40)}"))
    last = now + timedelta(200)
    originals = sorted({start, *takewhile(last.__ge__, rrulestr(rule, dtstart=start))})
    if "COUNT" not in rule and rng.random() < 0.4:
        until = instant(rng.choice(originals)) + rng.choice((0, 3600))
        rule += f";UNTIL={datetime.fromtimestamp(until, UTC):%Y%m%dT%H%M%SZ}"
        originals = [each for each in originals if instant(each) <= until]
    rest = [f"RRULE:{rule}", f"X-APPLE-TRAVEL-DURATION:PT{travel}H", "SEQUENCE:1"]
    if rng.random() < 0.2:
        originals.append(now + timedelta(rng.randint(-9, 9), minutes=7))
        rest.append(line("RDATE", originals[-1]))
    times = {each: (each, hours, travel) for each in originals}
    edits = []
    near = sorted(originals, key=lambda each: abs(each - now))[:6]
    chosen = list(dict.fromkeys(rng.choice(rng.choice((near, originals))) for _ in range(4)))
    if rng.random() < 0.2:
        since, shift = chosen.pop(), timedelta(rng.randint(-40, 40), hours=1)
        edits.append(event(since + shift, 2, line("RECURRENCE-ID;RANGE=THISANDFUTURE", since)))
        times |= {each: (each + shift, 2, 0) for each in originals if each >= since}
    for original in chosen:
        excluded, edited, sequence = rng.random() < 0.5, rng.random() < 0.6, rng.randrange(3)
        if excluded:
            rest.append(line("EXDATE", original))
            del times[original]
        if edited:
            moved = now + timedelta(rng.randint(-30, 30))
            edits.append(event(moved, 5, line("RECURRENCE-ID", original), f"SEQUENCE:{sequence}"))
            if not excluded or sequence >= 1:
                times[original] = (moved, 5, 0)
    spans = [(instant(t) - 3600 * away, instant(t) + 3600 * h) for t, h, away in times.values()]
    return [event(start, hours, *rest), *edits], spans


def test_random_series_agree_with_a_plain_expansion(calendar):
    outcomes = []
    for seed in range(600):
        rng = random.Random(seed)
        now = datetime(2027, rng.choice((3, 10)), rng.randint(20, 31))
        events, spans = random_series(rng, now)
        rng.shuffle(events)
        first = int(now.replace(tzinfo=UTC).timestamp())
        last = first + 86400 * rng.choice((1, 5, 20))
        found = reading.read(str(calendar(*events, head=DEFINITION)), BERLIN, (first, last))
        expected = [(a, b) for a, b in spans if a < last and first < b]
        assert union(found) == union(expected), seed
        outcomes.append(bool(expected))
    assert 100 < sum(outcomes) < 500


def test_clashing_values_agree_with_trying_each():
    rng = random.Random(0)
    for _ in range(300):
        scale, minutes = Scale(rng.randrange(999), rng.choice((60, 900)), 40), rng.randint(1, 50)
        busy = union((s, s + rng.randint(1, 3000)) for s in rng.sample(range(0, 40_000, 30), 6))
        values = sorted(rng.sample(range(41), 25))
        starts = {value: scale.instant(value) for value in values if value != scale.absent}
        expected = [v for v, start in starts.items() if overlaps(busy, start, start + 60 * minutes)]
        assert scale.clashing(busy, minutes, values) == expected
