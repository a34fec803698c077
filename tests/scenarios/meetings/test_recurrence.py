"""The reader, against a plain one that rules nothing out and expands every rule from its start."""

import random
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from zoneinfo import ZoneInfo

import pytest
from dateutil.rrule import rrulestr

from distcsp.scenarios.meetings.calendars import reading
from distcsp.scenarios.meetings.calendars.rules import Rule
from distcsp.scenarios.meetings.intervals import overlaps, union
from distcsp.scenarios.meetings.model.footprint import Footprint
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


def random_rule(rng):
    """One that fires often enough for dateutil, which has no limit, to come to an end."""

    def some(key, values, most=3):
        return f"{key}={','.join(map(str, rng.sample(list(values), rng.randint(1, most))))}"

    weekdays = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
    frequency = rng.choice(("YEAR", "YEAR", "MONTH", "WEEK", "DAI", "HOUR", "MINUTE", "SECOND"))
    short = frequency in ("HOUR", "MINUTE", "SECOND")
    interval = rng.choice((4999, 7919) if frequency in ("MINUTE", "SECOND") else (1, 1, 11, 13))
    months, plain = some("BYMONTH", range(1, 13), 6), some("BYDAY", weekdays, 5)
    nth = some("BYDAY", [f"{n}{day}" for n in (1, 2, 5, -1, -3) for day in weekdays])
    dates = some("BYMONTHDAY", (1, 13, 28, 29, -1, -28))
    weeks = some("BYWEEKNO", (1, 2, 20, 51, -1, -2))
    days = [[], [months], [plain], [nth], [months, nth], [dates], [dates, plain], [months, dates]]
    if frequency == "YEAR":
        days += [[weeks], [weeks, plain], [some("BYYEARDAY", (1, 60, 366, -1, -306))]]
    parts = [f"FREQ={frequency}LY;INTERVAL={interval};WKST={rng.choice(weekdays)}"]
    parts += rng.choice(days)
    for key, size in (("BYHOUR", 24), ("BYMINUTE", 60), ("BYSECOND", 60)):
        if rng.random() < 0.25:
            parts.append(some(key, range(size), 20 if short else 3))
    if frequency != "WEEK" and rng.random() < 0.3:  # dateutil cuts the first week short
        parts.append(f"BYSETPOS={rng.choice((1, -1))},{rng.choice((2, -2, 40))}")
    if rng.random() < 0.3:
        parts.append(f"COUNT={rng.randint(1, 60)}")
    return ";".join(parts), timedelta(20 if short else 200 if frequency == "DAI" else 2500)


def test_random_rules_agree_with_dateutil():
    firing = 0
    for seed in range(400):
        rng = random.Random(seed)
        text, span = random_rule(rng)
        start = datetime(2020, 1, 1) + timedelta(rng.randrange(3000), rng.randrange(86_400))
        first, last = start + timedelta(rng.randint(-9, span.days // 2)), start + span
        expected = rrulestr(text, dtstart=start).between(first, last, inc=True)
        assert Rule(text, start).between(first, last) == expected, (text, start)
        firing += bool(expected)
    assert firing > 200


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("DAILY;BYMONTH=2;BYMONTHDAY=30", []),
        ("DAILY;BYMONTH=2;BYMONTHDAY=30;COUNT=2", []),
        ("HOURLY;BYSETPOS=2", []),
        ("HOURLY;INTERVAL=2;BYHOUR=10", []),
        ("YEARLY;BYMONTH=2;BYMONTHDAY=29;BYDAY=MO", []),
        # dateutil reads the next two otherwise than RFC 5545 does.
        ("MONTHLY;BYDAY=MO,1FR", [1, 5, 8, 15, 22, 29]),
        ("WEEKLY;BYDAY=MO,WE,FR;BYSETPOS=2;COUNT=1", [3]),
    ],
)
def test_rare_rules(text, days):
    start = datetime(2027, 3, 3 if "BYSETPOS" in text else 1, 9)
    found = Rule(f"FREQ={text}", start).between(datetime(2027, 3, 1), datetime(2027, 4, 1))
    assert found == [datetime(2027, 3, day, 9) for day in days]


@pytest.mark.parametrize("frequency", ["YEARLY", "MONTHLY", "WEEKLY;WKST=SU", "DAILY"])
def test_a_rule_at_either_end_of_time(frequency):
    assert Rule(f"FREQ={frequency}", datetime.min).between(*[datetime.min] * 2) == [datetime.min]
    last = datetime(9999, 12, 31)
    assert Rule(f"FREQ={frequency}", last).between(last, datetime.max) == [last]


def test_clashing_values_agree_with_trying_each():
    rng = random.Random(0)
    for _ in range(300):
        scale, minutes = Scale(rng.randrange(999), rng.choice((60, 900)), 40), rng.randint(1, 50)
        busy = union((s, s + rng.randint(1, 3000)) for s in rng.sample(range(0, 40_000, 30), 6))
        values = sorted(rng.sample(range(41), 25))
        starts = {value: scale.instant(value) for value in values if value != scale.absent}
        expected = [v for v, start in starts.items() if overlaps(busy, start, start + 60 * minutes)]
        assert sorted(Footprint(minutes).clashing(scale, busy, values)) == expected
