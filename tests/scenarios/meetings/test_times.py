import random
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from distcsp import InputError
from distcsp.scenarios.meetings import intervals, times
from distcsp.scenarios.meetings.calendars import zones

PARIS = ZoneInfo("Europe/Paris")
WINDOW = times.Window(date(2027, 3, 24), date(2027, 3, 30))  # Wednesday to Tuesday


def periods(text):
    found = WINDOW.periods(text, PARIS)
    span = (intervals.instant(WINDOW.first, 0, PARIS), intervals.instant(WINDOW.last, 1440, PARIS))
    inside = (period for period in found if intervals.overlaps([span], *period))
    return ", ".join(
        "-".join(f"{datetime.fromtimestamp(t, PARIS):%d %H:%M}" for t in p) for p in inside
    )


@pytest.mark.parametrize(
    "text",
    [
        *("90", "90.0", "90 min", "90 Minutes", "90m", "1h30", "1H 30m", "1.5h", "1,5 h"),
        *("1 hour and 30 minutes", "1:30", "PT1H30M", "01:30:00"),
    ],
)
def test_durations(text):
    assert times.duration(text) == 90


@pytest.mark.parametrize("text", ["1.5", "-30", "soon", "h", "1h30s", "1:75", "1,000", "9" * 5000])
def test_what_is_no_duration(text):
    with pytest.raises(InputError):
        times.duration(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (text, [(540, 1020)])
            for text in ("09:00-17:00", "9:00 – 17:00", "9am-5pm", "9-5", "9-17")
        ),
        *((text, [(540, 1020)]) for text in ("9 A.M. to 5 P.M.", "9h-17h", "0900-1700", "9-5pm")),
        ("9.30-12h15", [(570, 735)]),
        ("1-3pm", [(780, 900)]),
        ("11-1pm", [(660, 780)]),
        ("7-9pm", [(1140, 1260)]),
        ("7:00-20:00", [(420, 1200)]),
        ("6:00-14:00", [(360, 840)]),
        ("1:00-17:00", [(60, 1020)]),
        ("12am-noon", [(0, 720)]),
        ("12-1", [(720, 780)]),
        ("22:00-6:00", [(1320, 1800)]),
        ("6pm-midnight", [(1080, 1440)]),
        ("00:00-24:00", [(0, 1440)]),
        ("9-12, 13:00-17:00", [(540, 720), (780, 1020)]),
    ],
)
def test_hours(text, expected):
    assert times.hours(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2-4", "ambiguous; write 02:00 or 14:00"),
        ("9:00", "not a range"),
        ("9-25", "not a time of day"),
        ("13pm-2pm", "not a time of day"),
        ("9:00-9:00", "the same time"),
        ("17:00-16:00", "ends before it starts"),
        ("10:00-09:00", "ends before it starts"),
    ],
)
def test_what_are_no_hours(text, message):
    with pytest.raises(InputError, match=message):
        times.hours(text)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-26", "2027/3/26", "20270326", "26/03/2027", "3/26/2027", "26.03.2027"),
        *("26 March 2027", "MARCH 26, 2027", "26th of mar", "26-Mar-27", "Fri 26 Mar", "Friday"),
        *("Friday, March 26th, 2027", "fri. 2027-03-26", "2027-03-26 00:00:00"),
    ],
)
def test_days(text):
    assert times.day(text, WINDOW.first) == date(2027, 3, 26)


def test_a_date_without_a_year_is_the_nearest():
    assert times.day("2 Jan", date(2027, 12, 28)) == date(2028, 1, 2)
    assert times.day_range("28 Dec to 2 Jan 2028", date(2020, 1, 1))[0] == date(2027, 12, 28)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("03/04/2027", "ambiguous: it may be 3 April or 4 March; write 2027-04-03 or 2027-03-04"),
        ("03/04/2027 9:00-10:00", "ambiguous"),
        ("24/03/27", "ambiguous"),
        ("03/04", "ambiguous"),
        ("2027-02-30", "no such date"),
        ("0001-01-01", "not between"),
        ("Monday 24 March", "is a Wednesday"),
        ("Wensday", "did you mean 'Wednesday'"),
        ("Wensday 9:00-10:00", "did you mean 'Wednesday'"),
        ("2027-03-24 09:00", "has no end"),
        ("2027-03-26 to 2027-03-24", "ends before it starts"),
        ("2027-03", "not a day or a period"),
    ],
)
def test_what_is_no_period(text, message):
    with pytest.raises(InputError, match=message):
        periods(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2027-03-24 09:00-12:00", "24 09:00-24 12:00"),
        ("2027-03-24T09:00-12:00", "24 09:00-24 12:00"),
        ("2027-03-24T08:00Z/2027-03-24T07:00-04:00", "24 09:00-24 12:00"),
        ("24/03/2027 9am - noon", "24 09:00-24 12:00"),
        ("24 March 9-12", "24 09:00-24 12:00"),
        ("March 24, 2027, from 9:00 AM to 12:00 PM", "24 09:00-24 12:00"),
        ("9-12 on wednesday", "24 09:00-24 12:00"),
        ("2027-03-25", "25 00:00-26 00:00"),
        ("Monday", "29 00:00-30 00:00"),
        ("24-26 March", "24 00:00-27 00:00"),
        ("March 24-26", "24 00:00-27 00:00"),
        ("2027-03-24 - 2027-03-26", "24 00:00-27 00:00"),
        ("Thursday to Monday", "25 00:00-30 00:00"),
        ("Thu 2pm to Mon 10:00", "25 14:00-29 10:00"),
        ("Mon-Tue 9:00-10:00", "29 09:00-29 10:00, 30 09:00-30 10:00"),
        ("Wed, Fri 2pm-3pm", "24 14:00-24 15:00, 26 14:00-26 15:00"),
        ("2027-03-27 22:00-06:00", "27 22:00-28 06:00"),
        ("Friday afternoon", "26 12:00-27 00:00"),
    ],
)
def test_periods(text, expected):
    assert periods(text) == expected


def test_moments():
    assert WINDOW.moment("Monday 9am", PARIS) == WINDOW.moment("2027-03-29T07:00:00Z", PARIS)
    with pytest.raises(InputError, match="clocks go forward"):
        WINDOW.moment("2027-03-28 02:30", PARIS)
    with pytest.raises(InputError, match="ambiguous: it may be on 2027-03-24 or on 2027-03-31"):
        times.Window(WINDOW.first, date(2027, 4, 2)).moment("Wed 10:00", PARIS)


def test_any_jumble_is_read_or_refused():
    words = ["2027-03-24", "24", "13:00", "99", "9999", "am", "pm", "mar", "mon", "to", "at"]
    words += "309TZh -/,:.+"
    rng, read = random.Random(0), 0
    for _ in range(3000):
        text = rng.choice(("", " ")).join(rng.choices(words, k=rng.randint(1, 6)))
        for parse in (periods, times.hours, times.duration, lambda t: WINDOW.moment(t, PARIS)):
            try:
                parse(text)
                read += 1
            except InputError:
                pass
    assert read > 100


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("america/new york", "America/New_York"),
        ("Paris", "Europe/Paris"),
        ("w. europe standard time", "Europe/Berlin"),
        ("UTC+2", "Etc/GMT-2"),
        ("GMT-10:00", "Etc/GMT+10"),
        ("utc", "UTC"),
    ],
)
def test_zones(name, key):
    assert zones.zone(name).key == key


def test_intervals_agree_with_sets():
    rng = random.Random(0)

    def points(spans):
        return {point for span in spans for point in range(*span)}

    for _ in range(300):
        a, b = ([(s, s + rng.randrange(5)) for s in rng.sample(range(20), 4)] for _ in "ab")
        assert points(intervals.without(intervals.union(a), intervals.union(b))) == points(
            a
        ) - points(b)
        start = rng.randrange(22)
        probe = (start, start + rng.randint(1, 4))
        assert intervals.covers(intervals.union(a), *probe) == (points([probe]) <= points(a))
        assert intervals.overlaps(intervals.union(a), *probe) == bool(points([probe]) & points(a))
