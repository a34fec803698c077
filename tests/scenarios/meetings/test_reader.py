import json

import pytest

import distcsp
from distcsp import InputError

PEOPLE = "people: {Ana: , Chloé: }\n"


def starts(path):
    """Every start of the meeting m, as day and time."""
    found = []
    distcsp.solve(path, on_solution=lambda assignment: found.append(assignment["m"][8:16]))
    return sorted(set(found))


def meeting(extra="", people=PEOPLE):
    return f"{people}meetings:\n  m: {{attendees: [ana, chloé], duration: 1h, {extra}}}\n"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("days: Friday\nhours: 9am-10:30\n" + meeting(), "26T09:00 26T09:30"),
        ("days: [fri]\nhours: 8:20-11\nslot: 45 min\n" + meeting(), "26T08:20 26T09:05 26T09:50"),
        (
            "hours: {mon-tue: 9-10, sat: [10-11, 2pm-3pm]}\n" + meeting(),
            "27T10:00 27T14:00 29T09:00 30T09:00",
        ),
        ("days: fri\nhours: 11-14\nbreaks: {lunch: 12-1}\n" + meeting(), "26T11:00 26T13:00"),
        (meeting("at: Monday 10:07"), "29T10:07"),
        (meeting("at: Saturday 10:00"), ""),
        (meeting("window: [Thursday 15:30-18:00, 30 March 9-10]"), "25T15:30 25T16:00 30T09:00"),
        (meeting("window: {from: Tuesday 3:30pm}"), "30T15:30 30T16:00"),
        (meeting(people="people: {ana: {busy: [wed-mon, 9:00-15:45]}, chloé: {}}\n"), "30T16:00"),
        # New York is five hours behind Paris until the 28th, and then six.
        (
            meeting(
                "window: Fri-Mon", "people: {ana: {timezone: New York, hours: 10-12}, chloé: }\n"
            ),
            "26T15:00 26T15:30 26T16:00 29T16:00",
        ),
        ("rooms: {Attic: {hours: 10-11, days: mon}}\n" + meeting("room: attic"), "29T10:00"),
        ("rooms: {Attic: {hours: 10-11, days: mon}}\n" + meeting("location: ATTIC"), "29T10:00"),
        (
            "days: fri\nhours: 9-12\ngap: 10\n"
            + meeting()
            + "  n: {attendees: ana, duration: 1h, at: fri 9am}",
            "26T10:30 26T11:00",
        ),
        (
            "days: fri\nhours: 9-13\ntravel: {between: [A, B], minutes: 1h30}\n"
            "rooms: {r: {location: a}}\n"
            + meeting("room: r")
            + "  n: {attendees: ana, duration: 1h, at: fri 9am, location: b}",
            "26T11:30 26T12:00",
        ),
        (
            meeting("after: N") + "  n: {attendees: ana, duration: 1h, at: tue 2:30pm}",
            "30T15:30 30T16:00",
        ),
    ],
)
def test_what_each_key_allows(office, body, expected):
    assert starts(office(body)) == expected.split()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_letter_case_and_layout(office, encoding):
    text = (
        "Scenario: Meetings\nTimeZone: europe/paris\nWindow: 29 March 2027\nHours: 9am to 10am\n"
        "People:\n  - Ana\n  - name: Chloé\n    email: Chloé <c@example.org>\n  - NO: {}\n"
        "Meetings:\n  - Name: m\n    Attendees: ANA, CHLOÉ, no\n    Duration: an hour\n"
    )
    result = distcsp.simulate(office(text, "", encoding))
    assert result.assignment == {"m": "2027-03-29T09:00:00+02:00"}
    assert result.problem.display["meetings"]["m"]["attendees"] == ["Ana", "Chloé", "NO"]
    json.dumps(result.problem.display)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            meeting().replace("chloé]", "chloe]"),
            ":6: unknown attendee 'chloe'; did you mean 'Chloé'",
        ),
        (meeting("locaton: x"), ":6: unknown key 'locaton'; did you mean 'location'"),
        (
            meeting(people="people:\n  ana: {timezone: Europe/Pariss}\n"),
            ":5: .*did you mean 'Europe/Paris'",
        ),
        (meeting(people="people:\n  ana: {timezone: EST}\n"), ":5: .*America/New_York"),
        (
            meeting(people="people:\n  ana:\n    busy:\n    - 03/04/2027\n"),
            ":7: the date '03/04/2027' is ambiguous",
        ),
        (meeting(people="people:\n  ana:\n  ANA:\n"), ":6: the name 'ANA' is used twice"),
        (
            meeting(people="people:\n  ana: {calendar: anna.ics}\n  chloé:\n"),
            ":5: .*did you mean 'ana.ics'",
        ),
        (
            meeting(people="people:\n  ana: {calendar: webcal://example.org/a}\n"),
            ":5: .*download it",
        ),
        (meeting(people='people:\n  ana: {email: "a@b\\nX:y"}\n'), ":5: .*not an email address"),
        (meeting(people="people:\n  ana: {calendar: }\n"), ":5: .*'calendar' has no value"),
        (meeting(people="people:\n  ana: ana.ics\n"), ":5: 'ana' takes keys"),
        (meeting("after: n"), ":6: unknown meeting 'n'"),
        (meeting("after: m"), ":6: these meetings wait for each other: 'm' after 'm'"),
        (meeting("at: 2027-04-01 10:00"), ":6: the time of 'm' is outside"),
        (meeting("at: 2027-03-24"), ":6: .*no time of day"),
        (meeting("window: 2027-04-01"), ":6: the window of 'm' is outside"),
        (meeting("priority: hihg"), ":6: .*did you mean 'high'"),
        (meeting().replace("1h", "0"), ":6: '0' is too short"),
        (meeting().replace("duration: 1h,", ""), ":6: .*needs the key 'duration'"),
        (meeting().replace("ana, chloé", ""), ":6: .*has no attendee"),
        (
            "rooms: {r: {capacity: 1}}\n" + meeting("room: r"),
            ":7: 'm' has 2 attendees; 'r' holds 1",
        ),
        ("rooms: [r, s]\n" + meeting("room: r, location: s"), ":7: .*names 2 rooms"),
        (
            "travel: [{between: [Paris, Lyon], minutes: 5}]\n" + meeting("location: Lyons"),
            ":7: .*did you mean 'Lyon'",
        ),
        ("travel: [{between: [a, A], minutes: 5}]\n" + meeting(), ":4: .*two different places"),
        ("format: 2\nnew: 1\n" + meeting(), ":4: .*needs a newer distcsp"),
        (PEOPLE, "needs the key 'meetings'"),
    ],
)
def test_a_mistake_is_named_with_its_line(office, calendar, body, message):
    calendar()
    with pytest.raises(InputError, match=rf"office\.yaml.*{message}"):
        distcsp.simulate(office(body))


def test_calendars_need_the_office_to_name_its_zone(office, calendar):
    calendar()
    body = meeting(people="people: {ana: {calendar: ana.ics}, chloé: }\n")
    with pytest.raises(InputError, match="needs a timezone"):
        distcsp.load(office(body, "scenario: meetings\nwindow: 2027-03-24\n"))


def test_a_pinned_calendar_need_not_be_here(office):
    people = "people: {ana: {calendar: /elsewhere/ana.ics, node: lyon}, chloé: }\n"
    assert distcsp.load(office(meeting(people=people))).pins == {"ana": "lyon"}


def test_a_path_may_be_typed_as_on_windows(office, calendar):
    calendar("DTSTART:20270324 DTEND:20270330T160000")
    people = "people: {ana: {calendar: .\\ANA.ics}, chloé: }\n"
    assert starts(office(meeting(people=people))) == ["30T16:00"]
