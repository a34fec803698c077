"""The habits of calendar programs, and what a run makes of them."""

import json
import time
import zipfile
from datetime import UTC, datetime

import pytest

import distcsp
from distcsp import InputError, context, sources
from distcsp.progress import TimeUp, checking, time_check
from distcsp.scenarios.meetings.calendars import files, reading
from distcsp.scenarios.meetings.intervals import union
from distcsp.scenarios.meetings.model import identity

WINDOW = tuple(int(datetime(2027, 3, day, tzinfo=UTC).timestamp()) for day in (26, 30))
NINE = "UID:a DTSTART:20270326T090000Z DURATION:PT1H"
TWICE = f"{NINE} RRULE:FREQ=DAILY;COUNT=2"
MOVED = "UID:a RECURRENCE-ID:20270327T090000Z DTSTART:20270329T120000Z DURATION:PT1H"
DECLINED = "ATTENDEE;PARTSTAT=DECLINED:mailto:"
OLD = "UID:a DTSTART;TZID=Nowhere:20190304T233000 DTEND;TZID=Nowhere:20190304T003000"
ALL_DAY = "DTSTART;VALUE=DATE:20270327 RRULE:FREQ=DAILY"


def busy(path, zone=UTC, email="ana@example.org"):
    """From Friday 26 to Monday 29 March 2027: each period's day, hour in UTC, and hours."""
    spans = union(reading.read(str(path), zone, WINDOW, reading.Owner("Ana", email)))
    return " ".join(f"{datetime.fromtimestamp(a, UTC):%dT%H}+{(b - a) / 3600:g}" for a, b in spans)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([f"{TWICE} EXDATE:20270327T090000Z", MOVED], "26T09+1 29T12+1"),
        ([f"{TWICE} EXDATE:20270327T090000Z SEQUENCE:1", MOVED], "26T09+1"),
        ([f"{TWICE} EXDATE;VALUE=DATE:20270327 SEQUENCE:1", MOVED], "26T09+1"),
        ([f"{TWICE} SEQUENCE:1", MOVED], "26T09+1 29T12+1"),
        ([f"{NINE} X-APPLE-TRAVEL-DURATION;VALUE=DURATION:PT2H"], "26T07+3"),
        ([f"{TWICE} X-APPLE-TRAVEL-RETURN-DURATION:PT1H"], "26T09+2 27T09+2"),
        (["DTSTART:20270405T000000Z X-APPLE-TRAVEL-DURATION:P7D RRULE:FREQ=YEARLY"], "29T00+168"),
        ([f"{NINE} TRANSP:OPAQUE X-MICROSOFT-CDO-BUSYSTATUS:FREE"], ""),
        ([f"{NINE} TRANSP:TRANSPARENT X-MICROSOFT-CDO-BUSYSTATUS:OOF"], "26T09+1"),
        ([f"{NINE} STATUS:CANCELLED X-MICROSOFT-CDO-BUSYSTATUS:BUSY"], ""),
        ([f"{ALL_DAY};UNTIL=20270327T230000Z"], "27T00+48"),  # midnight in Berlin
        ([f"{ALL_DAY};UNTIL=20270327T110000Z"], "27T00+48"),  # in Auckland
        ([f"{ALL_DAY};UNTIL=20270328T070000Z"], "27T00+48"),  # in Los Angeles
        ([f"{ALL_DAY};UNTIL=20270328T035959Z"], "27T00+24"),  # the end of a day in New York
        ([f"{ALL_DAY};COUNT=2 EXDATE:20270327T230000Z"], "27T00+24"),
        ([f"{NINE} DESCRIPTION:Order_17 Status:_cancelled"], "26T09+1"),
        ([f"{NINE} DESCRIPTION:a Agenda:_b Transp:transparent End:_5pm Begin:_now"], "26T09+1"),
        ([f"{NINE} DESCRIPTION:a the_last_order_has STATUS:CANCELLED"], "26T09+1"),
        ([f"DESCRIPTION:a Duration:_1_hour {TWICE} COMMENT:b Exdate:20270327"], "26T09+1 27T09+1"),
        ([f"{NINE} STATUS:CANCELLED STATUS:CONFIRMED"], "26T09+1"),
        ([f"{NINE} DESCRIPTION:a STATUS:CANCELLED"], ""),
        ([f"{NINE} {DECLINED}Ana@Example.org"], ""),
        ([f"{NINE} {DECLINED}bo@example.org ATTENDEE:mailto:ana@example.org"], "26T09+1"),
        ([f"{NINE} ATTENDEE;EMAIL=ana@example.org;PARTSTAT=DECLINED:/123/principal/"], ""),
        ([f"{NINE} BEGIN:VALARM {DECLINED}ana@example.org END:VALARM"], "26T09+1"),
        ([TWICE, f"{MOVED} {DECLINED}ana@example.org"], "26T09+1"),
        ([f"{TWICE} {DECLINED}ana@example.org", MOVED], "29T12+1"),
        ([f"{OLD} RRULE:FREQ=WEEKLY;BYDAY=XX;COUNT=9 EXDATE:x"], ""),
        ([f"{OLD} RRULE:FREQ=MONTHLY;BYDAY=1MO;COUNT=9"], ""),
        ([f"{OLD} RRULE:RSCALE=CHINESE;FREQ=YEARLY;UNTIL=20220101"], ""),
        ([f"{OLD.replace('2019', '2029')} RRULE:FREQ=NEVER"], ""),
        ([TWICE, f"{OLD} RECURRENCE-ID:20190304T090000Z"], "26T09+1 27T09+1"),
        ([f"{TWICE};RSCALE=GREGORIAN;SKIP=FORWARD"], "26T09+1 27T09+1"),
    ],
)
def test_busy_times(calendar, events, expected):
    assert busy(calendar(*events)) == expected


def test_the_calendars_name_stands_for_its_owner(calendar):
    event, head = f"{NINE} {DECLINED}home@example.org", "X-WR-CALNAME:home@example.org"
    assert busy(calendar(event, head=head), email=None) == ""
    assert busy(calendar(event), email=None) == "26T09+1"
    assert busy(calendar(f"{event} ATTENDEE:mailto:ana@example.org", head=head)) == "26T09+1"


@pytest.mark.parametrize(
    ("tzid", "hour"),
    [
        ("tzone://Microsoft/Utc", 12),
        ('"(UTC)_Coordinated_Universal_Time"', 12),
        ('"(UTC+01:00)_Amsterdam,_Berlin,_Bern,_Rome,_Stockholm,_Vienna"', 10),
        ('"(GMT-05:00)_Eastern_Time_(US_&_Canada)"', 16),
        ("Pacific_Daylight_Time", 19),
        ("W._Europe_Standard_Time_1", 10),
    ],
)
def test_outlooks_names_for_zones(calendar, tzid, hour):
    assert busy(calendar(f"DTSTART;TZID={tzid}:20270329T120000 DURATION:PT1H")) == f"29T{hour}+1"


@pytest.mark.parametrize("tzid", ["Europe/lisbon", "/example.org/Europe/Lisbon", "Lisbon"])
def test_a_defined_zone_outranks_a_similar_name(calendar, tzid):
    head = (
        f"BEGIN:VTIMEZONE TZID:{tzid} BEGIN:STANDARD DTSTART:16010101T000000 "
        "TZOFFSETFROM:+0300 TZOFFSETTO:+0300 END:STANDARD END:VTIMEZONE"
    )
    event = f"DTSTART;TZID={tzid}:20270326T120000 DURATION:PT1H"
    assert (busy(calendar(event, head=head)), busy(calendar(event))) == ("26T09+1", "26T12+1")


@pytest.mark.parametrize(
    ("head", "events", "message"),
    [
        ("", [f"{NINE} RRULE:RSCALE=HEBREW;FREQ=YEARLY"], "RSCALE=HEBREW"),
        ("", [f"{NINE} RRULE:RSCALE=GREGORIAN;FREQ=MONTHLY;BYMONTHDAY=31;SKIP=FORWARD"], "SKIP"),
        ("", [f"{OLD} RRULE:FREQ=WEEKLY"], "is unknown"),
        ("", ["DTSTART;TZID=tzone://Microsoft/Custom:20270326T090000"], "is unknown"),
        ("", [f"{NINE} X-APPLE-TRAVEL-DURATION:soon"], "duration"),
        ("", [f"{NINE} SUMMARY:a __RRULE:FREQ=DAILY"], "indented"),
        ("PRODID:a _BEGIN:VEVENT _END:VEVENT", [], "indented"),
        ("X-CLIPEND:soon", [], "X-CLIPEND"),
        (
            "X-CLIPSTART:20261101T000000Z X-CLIPEND:20261231T235959Z",
            [],
            "2026-11-01 00:00 to 2027-01-01 00:00.*2027-03-26 00:00 to 2027-03-30 00:00",
        ),
    ],
)
def test_what_is_not_known_is_refused(calendar, head, events, message):
    with pytest.raises(InputError, match=message):
        busy(calendar(*events, head=head))


def free_busy(first, last, rest=""):
    return f"BEGIN:VFREEBUSY DTSTART:202703{first}T000000Z DTEND:202703{last}T000000Z {rest} END:VFREEBUSY "  # noqa: E501


def availability(rest, *hours):
    parts = (
        f"BEGIN:AVAILABLE DTSTART:20270101T{hour}0000Z DURATION:PT4H RRULE:FREQ=DAILY END:AVAILABLE"
        for hour in hours
    )
    return f"BEGIN:VAVAILABILITY {rest} {' '.join(parts)} END:VAVAILABILITY "


LAST_DAY = "DTSTART:20270329T000000Z"


@pytest.mark.parametrize(
    ("head", "expected", "noted"),
    [
        ("X-CLIPSTART:20270327T000000Z X-CLIPEND:20270329T000000Z", "26T00+24 29T00+24", True),
        (free_busy(20, 27) + free_busy(28, 31), "27T00+24", True),
        (free_busy(20, 27) + free_busy(27, 31), "", False),
        (free_busy(27, 28, "SUMMARY:Busy"), "27T00+24", False),
        (availability(LAST_DAY, 12), "29T00+12 29T16+8", False),
        (availability(LAST_DAY, 12) + availability(LAST_DAY, 20), "29T00+12 29T16+4", False),
        (
            availability(f"{LAST_DAY} PRIORITY:9", 20) + availability(LAST_DAY, 12),
            "29T00+20",
            False,
        ),
        (availability("DTSTART:20270327T000000Z DURATION:P1D"), "27T00+24", False),
        ("", "", True),
    ],
)
def test_stated_ranges_and_availability(calendar, head, expected, noted):
    with context.using(site=(site := context.Site())):
        assert busy(calendar(head=head)) == expected
    assert bool(site.notes) == noted


def test_folders_and_archives(calendar, tmp_path, monkeypatch):
    top = tmp_path / "Backup.icbu"
    (top / "Calendars/A.calendar/Events").mkdir(parents=True)
    (top / "Info.plist").write_text("<plist/>")
    (top / "._1.ics").write_text("Mac OS X")
    with pytest.raises(InputError, match="no iCalendar"):
        busy(top)
    calendar(NINE, name="Backup.icbu/Calendars/A.calendar/Events/1.ICS")
    calendar("DTSTART:20270329T120000Z DURATION:PT1H", name="Backup.icbu/unnamed")
    (top / "loop").symlink_to(top)
    packed = tmp_path / "ana.zip"
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in [*top.glob("Calendars/*/*/*"), *top.glob("*")]:
            archive.write(path, path.relative_to(tmp_path))
    assert busy(top) == busy(packed) == "26T09+1 29T12+1"
    monkeypatch.setattr(files, "MOST_UNPACKED_BYTES", 150)
    with pytest.raises(InputError, match="limit of 150 bytes"):
        busy(packed)
    packed.write_bytes(packed.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        busy(packed)


@pytest.mark.parametrize("events", [[f"{NINE} RRULE:FREQ=SECONDLY;BYSETPOS=2"], [OLD] * 50_000])
def test_the_time_limit_holds_while_reading(calendar, events):
    path, started = calendar(*events), time.process_time()
    with pytest.raises(TimeUp), checking(time_check(0.02, None, "loading")):
        busy(path)
    assert time.process_time() - started < 1


PAIR = """\
people: {Ana: {calendar: ana.ics}, Bo: {}}
meetings: {Chat: {attendees: [Bo, Ana], duration: 30}}
"""


@pytest.mark.parametrize(
    "command",
    [
        ["solve"],
        ["simulate"],
        ["simulate", "--private"],
        ["simulate", "--partial"],
        pytest.param(["run", "--private"], marks=pytest.mark.xdist_group("ray")),
    ],
    ids=" ".join,
)
def test_a_note_reaches_the_result_once(cli, office, calendar, command):
    calendar(f"{NINE} SUMMARY:Secret", head="X-WR-CALNAME:Secret X-CLIPSTART:20270329T220000Z")
    code, out, _ = cli(*command, office(PAIR), "--json")
    result = json.loads(out)
    assert (code, result["assignment"]["Chat"][:10]) == (0, "2027-03-30")
    assert [note for note in result["notes"] if "calendar" in note] == [
        "Ana's calendar was exported without 2027-03-24 00:00 to 2027-03-30 00:00, "
        "so that time counts as busy."
    ]
    assert "Secret" not in out


def test_many_notes_are_counted():
    data = sources.PrivateData()
    with context.using(site=data.site):
        for number in range(100, 150):
            sources.leave_note(str(number))
    assert data.notes()[19:] == ["119", "Private sources left 30 more notes."]


def team(window="2027-03-08 to 2027-03-19", chat="Ana, Di", budget="Budget: {attendees: [Bo, Cy]"):
    return (
        f"scenario: meetings\ntimezone: Europe/Paris\nwindow: {window}\n"
        "people: {Ana: {calendar: ana.ics}, Bo: {}, Cy: {}, Di: {}}\nmeetings:\n"
        f"  Chat: {{attendees: [{chat}], duration: 30, at: 2027-03-16 10:00}}\n"
        f"  {budget}, duration: 60, at: 2027-03-16 10:00}}\n"
    )


@pytest.mark.parametrize("most_shared", [100, 0])
@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "sat"),
        ({"chat": "Di, Ana"}, "sat"),
        ({"window": "2027-03-15 to 2027-03-19"}, "sat"),
        ({"window": "2027-03-01 to 2027-03-19", "chat": "Di, Ana"}, "sat"),
        # Another meeting of the same name, which Ana's first Chat blocks.
        ({"chat": "Bo, Ana", "budget": "Budget: {attendees: [Cy]"}, "unsat"),
    ],
)
def test_an_imported_timetable_blocks_only_other_meetings(
    cli, office, calendar, monkeypatch, most_shared, changes, status
):
    monkeypatch.setattr(identity, "MOST_SHARED", most_shared)
    path = calendar()
    assert cli("simulate", office(team(), head=""), "--output", path)[0] == 0
    assert "UID:34e4f5ae-4320-5778-a95f-0090ed8fc22c" in path.read_text()  # as 0.1.0 issued it
    assert distcsp.simulate(office(team(**changes), head="")).status == status


def test_an_answer_is_remembered_with_its_notes_only_for_one_command(office, calendar):
    calendar()
    problem, data = distcsp.load(office(PAIR)), sources.PrivateData()
    with context.using(site=data.site):
        first = sources.resolved(problem, data).constraints
        calendar(NINE)
        assert sources.resolved(problem, data).constraints == first
    assert "no event within 30 days" in data.notes()[0]
    assert sources.resolved(problem).constraints != first
