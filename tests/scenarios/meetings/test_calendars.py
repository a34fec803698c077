import csv
import traceback
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from distcsp import InputError
from distcsp.scenarios.meetings.calendars import reading, rules
from distcsp.scenarios.meetings.intervals import union
from distcsp.sources import UnreachableError

PARIS = ZoneInfo("Europe/Paris")
NINE = "UID:a DTSTART;TZID=Europe/Paris:20270326T090000 DURATION:PT1H"
DAILY = f"{NINE} RRULE:FREQ=DAILY"


def stamp(text, zone=UTC):
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or zone).timestamp())


def busy(path):
    """From Friday 26 to Monday 29 March 2027, in UTC. Paris changes its clocks on the 28th."""
    found = reading.read(str(path), PARIS, (stamp("2027-03-26"), stamp("2027-03-30")))
    spans = union(found)
    return " ".join(f"{datetime.fromtimestamp(a, UTC):%dT%H}+{(b - a) / 3600:g}" for a, b in spans)


def zone(name, offset, rule=""):
    return (
        f"BEGIN:VTIMEZONE TZID:{name} BEGIN:STANDARD DTSTART:16010101T000000 {rule} "
        f"TZOFFSETFROM:{offset} TZOFFSETTO:{offset} END:STANDARD END:VTIMEZONE"
    )


def instance(day, rest):
    return f"UID:a RECURRENCE-ID:202703{day}T080000Z {rest}"


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([NINE], "26T08+1"),
        ([NINE.lower()], "26T08+1"),
        ([DAILY], "26T08+1 27T08+1 28T07+1 29T07+1"),
        ([f"{DAILY} EXDATE:20270327T080000Z,20270328T070000Z"], "26T08+1 29T07+1"),
        ([f"{DAILY} EXDATE;VALUE=DATE:20270327 EXDATE:20270329T090000"], "26T08+1 28T07+1"),
        ([f"{DAILY};UNTIL=20270327"], "26T08+1 27T08+1"),
        ([f"{DAILY};UNTIL=20270327T080000Z"], "26T08+1 27T08+1"),
        ([f"{DAILY};UNTIL=20270327T075959Z"], "26T08+1"),
        ([f"{DAILY};UNTIL=99991231T235959Z;BYDAY=MO,_FR;"], "26T08+1 29T07+1"),
        ([f"{DAILY};COUNT=2;UNTIL=20280101T000000Z"], "26T08+1 27T08+1"),
        # 09:00 in UTC is not 09:00 in Paris.
        ([f"{NINE} RRULE:FREQ=HOURLY;COUNT=2 EXDATE:20270326T090000Z"], "26T08+1"),
        (
            [f"{NINE} RDATE:20270327T100000Z RDATE;VALUE=PERIOD:20270329T100000Z/PT3H"],
            "26T08+1 27T10+1 29T10+3",
        ),
        (
            [f"{DAILY};COUNT=2", instance(27, "DTSTART:20270329T120000Z DURATION:PT2H")],
            "26T08+1 29T12+2",
        ),
        ([f"{DAILY};COUNT=2", instance(27, "DTSTART:20270501T120000Z DURATION:PT1H")], "26T08+1"),
        ([f"{DAILY};COUNT=2", instance(27, "STATUS:CANCELLED")], "26T08+1"),
        ([f"{DAILY};COUNT=2", instance(27, "STATUS:CONFIRMED")], "26T08+1 27T08+1"),
        (
            [f"{DAILY} TRANSP:TRANSPARENT", instance(27, "DTSTART:20270327T120000Z DURATION:PT1H")],
            "27T12+1",
        ),
        ([instance(27, "DTSTART:20270327T120000Z DURATION:PT1H")], "27T12+1"),
        (
            [
                DAILY,
                "UID:a RECURRENCE-ID;RANGE=THISANDFUTURE:20270327T080000Z "
                "DTSTART:20270327T100000Z DURATION:PT2H",
            ],
            "26T08+1 27T10+2 28T09+2 29T09+2",
        ),
        ([NINE, "UID:a SEQUENCE:1 DTSTART:20270327T120000Z DURATION:PT1H"], "27T12+1"),
        ([NINE, "UID:a DTSTART:20270327T120000Z DURATION:PT1H"], "26T08+1 27T12+1"),
        (["DTSTART;VALUE=DATE:20270328"], "27T23+23"),
        (["DTSTART:20270327 DTEND:20270327"], "26T23+24"),
        (["DTSTART;VALUE=DATE:20200329 RRULE:FREQ=YEARLY"], "28T22+24"),
        (["DTSTART:20270301T000000Z DTEND:20270327T000000Z"], "01T00+624"),
        (["DTSTART:20270329T090000 DTEND:20270329T100000"], "29T07+1"),
        (["DTSTART;TZID=Europe/Paris:20270328T010000 DURATION:PT3H"], "28T00+3"),
        (['DTSTART;TZID="Pacific_Standard_Time":20270326T090000 DURATION:PT1H'], "26T16+1"),
        (["DTSTART;TZID=/example.org/2020/Asia/Tokyo:20270327T090000 DURATION:PT1H"], "27T00+1"),
        (
            [f"{NINE} BEGIN:VALARM DURATION:PT5H END:VALARM DESCRIPTION:a _DTSTART:x broken"],
            "26T08+1",
        ),
        ([f"{NINE} STATUS:TENTATIVE"], "26T08+1"),
        ([f"{NINE} STATUS:Cancelled"], ""),
        ([f"{NINE} TRANSP:TRANSPARENT"], ""),
        ([f"{NINE} X-MICROSOFT-CDO-BUSYSTATUS:FREE"], ""),
        (["DTSTART;TZID=Nowhere:20200101T090000 DTEND;TZID=Nowhere:20200101T100000"], ""),
        ([], ""),
    ],
)
def test_busy_times(calendar, events, expected):
    assert busy(calendar(*events)) == expected


@pytest.mark.parametrize("written", ['"(UTC+05:00)_Custom"', "(UTC+05:00)_Custom"])
def test_a_zone_means_what_its_own_file_says(calendar, written):
    event = f"DTSTART;TZID={written}:20270326T090000 DURATION:PT1H"
    assert busy(calendar(event, head=zone("(UTC+05:00)_Custom", "+0500"))) == "26T04+1"
    assert busy(calendar(event, head=zone("(UTC+05:00)_Custom", "-0300"))) == "26T12+1"
    with pytest.raises(InputError, match="is unknown"):
        busy(calendar(event))


def test_a_calendars_own_zone_governs_floating_times_but_not_a_series_in_utc(calendar):
    series = "DTSTART:20270226T140000Z DURATION:PT1H RRULE:FREQ=WEEKLY"
    floating = "DTSTART:20270327T090000 DURATION:PT1H"
    assert (
        busy(calendar(series, floating, head="X-WR-TIMEZONE:America/Toronto")) == "26T14+1 27T13+1"
    )


def test_free_busy(calendar):
    periods = (
        "BEGIN:VFREEBUSY FREEBUSY:20270326T080000Z/PT1H,20270327T080000Z/20270327T100000Z "
        "FREEBUSY;FBTYPE=FREE:20270328T080000Z/PT1H "
        "FREEBUSY;FBTYPE=BUSY-TENTATIVE:20270329T080000Z/PT1H END:VFREEBUSY"
    )
    assert busy(calendar(head=periods)) == "26T08+1 27T08+2 29T08+1"
    with pytest.raises(InputError, match="has no end"):
        busy(calendar(head="BEGIN:VFREEBUSY FREEBUSY:20270326T080000Z END:VFREEBUSY"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_several_calendars_in_any_encoding(calendar, encoding):
    first = calendar(f"{NINE} SUMMARY:Café").read_text("utf-8")
    path = calendar("DTSTART:20270327T120000Z DURATION:PT1H")
    path.write_text(first + path.read_text("utf-8"), encoding)
    assert busy(path) == "26T08+1 27T12+1"


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ("UID:a", "no start"),
        ("UID:a DTSTART:SECRET", "DTSTART is not a date"),
        ("UID:a DTSTART:20270326T250000", "DTSTART is not a date"),
        (f"{NINE} DTSTART:20270327T090000", "more than one DTSTART"),
        ("UID:a DTSTART:20270326T090000 DTEND:20270326T080000", "ends before it starts"),
        ("UID:a DTSTART:20270326T090000 DURATION:SECRET", "duration"),
        ("UID:a DTSTART;TZID=Mars/Olympus:20270326T090000", "'Mars/Olympus' is unknown"),
        (f"{DAILY} EXDATE:SECRET", "EXDATE is not a date"),
        *((f"{NINE} RRULE:{rule}", "RRULE") for rule in ("SECRET", "FREQ=SECRET", "COUNT=3")),
        *(
            (f"{DAILY};{part}", "RRULE")
            for part in ("INTERVAL=0", "BYDAY=XX", "BYDAY=54MO", "SECRET=1", "BYMONTH=13")
        ),
        (f"{NINE} RRULE:FREQ=SECONDLY;BYSETPOS=2", "too often"),
        ("UID:a DTSTART:19000101T000000Z DURATION:PT1S RRULE:FREQ=SECONDLY", "too often"),
    ],
)
def test_an_event_that_is_not_understood_is_named_but_not_quoted(
    calendar, monkeypatch, event, reason
):
    monkeypatch.setattr(rules, "MOST_STEPS", 10_000)
    with pytest.raises(InputError, match=rf"ana\.ics:2: the event 'a'.*{reason}") as caught:
        busy(calendar(f"SUMMARY:SECRET {event}"))
    assert "SECRET" not in "".join(traceback.format_exception(caught.value, limit=0))


def test_a_zones_rule_cannot_hang_either(calendar, monkeypatch):
    monkeypatch.setattr(rules, "MOST_STEPS", 10_000)
    endless = zone("Odd", "+0100", "RRULE:FREQ=SECONDLY")
    twice = endless.replace("END:VTIMEZONE", endless.partition("TZID:Odd")[2])
    with pytest.raises(InputError, match="too often"):
        busy(calendar("DTSTART;TZID=Odd:20270326T090000", head=twice))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("END:VEVENT\nEND:VCALENDAR\n", "", "cut short"),
        ("END:VEVENT", "BEGIN:VEVENT", "has no END"),
        ("BEGIN:VEVENT\n", "", "in no event"),
        ("VEVENT", "VEVNT", "neither a VEVENT"),
        ("RRULE:", "RRULE ", "RRULE line cannot be understood"),
        (":", ",", "line cannot be understood|not an iCalendar"),
    ],
)
def test_a_damaged_file_is_refused(calendar, old, new, message):
    path = calendar(DAILY)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        busy(path)


def test_an_empty_or_missing_file_is_not_free_time(tmp_path):
    with pytest.raises(UnreachableError):
        busy(tmp_path / "ana.ics")
    (tmp_path / "ana.ics").touch()
    with pytest.raises(InputError, match="not an iCalendar"):
        busy(tmp_path / "ana.ics")


def test_real_exports_agree_with_their_listed_occurrences(corpus):
    listed = {}
    with open(corpus / "ics/occurrences.tsv", encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            periods = listed.setdefault((row["file"], row["window"]), [])
            if row["transp"] != "TRANSPARENT" and row["status"] != "CANCELLED":
                periods.append((stamp(row["start"]), stamp(row["end"])))
    assert len(listed) > 10
    for (name, window), periods in listed.items():
        found = reading.read(str(corpus / "ics" / name), UTC, tuple(map(stamp, window.split(".."))))
        assert found == sorted(periods), name


def test_real_free_busy_files_and_a_rule_with_spaces(corpus):
    always = (stamp("2010-01-01"), stamp("2020-01-01"))
    january = (stamp("2012-01-01"), stamp("2012-02-01"))  # the range that they state
    one, several = (reading.read(str(p), UTC, january) for p in corpus.glob("ics/*freebus*.ics"))
    assert one == several
    assert (len(one), one[0][0]) == (8, stamp("2012-01-03T09:15"))
    stand_ups = reading.read(str(corpus / "ics/issue_165_missing_event.ics"), UTC, always)
    assert (len(stand_ups), stand_ups[-1][0]) == (14, stamp("2015-07-22T08:00"))
