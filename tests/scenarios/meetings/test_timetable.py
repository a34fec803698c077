import csv
import json
from datetime import datetime, timedelta

import pytest
import vobject

NAMES = [
    "=cmd|' /C calc'!A0",
    "a\r\nEND:VEVENT\nX:y",
    "[bold red]x[/] \x1b[2J",
    "é; \\, " * 30 + "z",
]
GUEST = '@"Bo"; X=y:\n[/]^n'


def write(tmp_path, names=NAMES, **settings):
    document = {
        "scenario": "meetings",
        "timezone": "Europe/Paris",
        "window": "2027-03-29",
        "people": {
            "Ana": {"email": "ana@example.org"},
            GUEST: {"email": "bo@example.org"},
            "Kenji": {"timezone": "Asia/Tokyo", "hours": "16:00-17:00"},
            "Idle": {},
        },
        "rooms": {"+Attic": {"location": "Paris", "email": "attic@example.org"}},
        "meetings": {
            "call": {"attendees": ["Kenji", "Ana"], "duration": 60},
            **{n: {"attendees": ["Ana", GUEST], "duration": 45, "room": "+Attic"} for n in names},
        },
    }
    (tmp_path / "office.json").write_text(json.dumps(document | settings))
    return tmp_path / "office.json"


def saved(cli, path, extension, *flags):
    target = path.with_name(f"out.{extension}")
    code, out, errors = cli("simulate", path, "--json", "--output", target, *flags)
    assert code == 0, errors
    return json.loads(out), target


def events(path):
    calendar = vobject.readOne(path.read_text("utf-8"), validate=True)
    return {event.summary.value: event for event in calendar.contents.get("vevent", ())}


def test_a_calendar_reads_back_with_another_parser(cli, tmp_path):
    result, path = saved(cli, write(tmp_path), "ics")
    read = events(path)
    assert set(read) == {"call", NAMES[0], "a END:VEVENT X:y", "[bold red]x[/]  [2J", NAMES[3]}
    starts = sorted(map(datetime.fromisoformat, result["assignment"].values()))
    assert sorted(event.dtstart.value for event in read.values()) == starts
    event = read[NAMES[0]]
    assert event.dtend.value - event.dtstart.value == timedelta(minutes=45)
    assert (event.location.value, event.organizer.value) == (
        "+Attic, Paris",
        "mailto:ana@example.org",
    )
    assert [sorted(guest.params) for guest in event.attendee_list] == [
        ["CN"],
        ["CN"],
        ["CN", "CUTYPE"],
    ]
    assert all(len(line) <= 75 and b"\n" not in line for line in path.read_bytes().split(b"\r\n"))


def test_uids_outlast_a_change_but_not_the_week(cli, tmp_path):
    def uids(**settings):
        return {
            e.uid.value for e in events(saved(cli, write(tmp_path, **settings), "ics")[1]).values()
        }

    first = uids()
    assert len(first) == 5
    assert uids(window="2027-03-30 to 2027-04-06", slot=15) == first
    assert not uids(window="2027-04-05") & first
    assert uids(name="Q2", window="2027-04-05") == uids(name="Q2")


def test_a_meeting_that_is_dropped_is_cancelled(cli, tmp_path):
    _, first = saved(cli, write(tmp_path), "json")
    late = write(tmp_path, hours="10:00-17:00")
    _, path = saved(cli, late, "ics", "--keep", first, "--partial")
    assert [name for name, e in events(path).items() if e.status.value == "CANCELLED"] == ["call"]
    _, path = saved(cli, late, "csv", "--partial")
    assert path.read_text("utf-8").splitlines()[-1] == 'call,,,60,,,"Kenji, Ana"'


def test_a_spreadsheet_gets_no_formula(cli, tmp_path):
    result, path = saved(cli, write(tmp_path), "csv")
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["meeting"].removeprefix("'"): row["start"] for row in rows} == result["assignment"]
    assert not [cell for row in rows for cell in row.values() if cell[:1] in tuple("=+-@")]


def test_a_terminal_gets_no_markup(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    code, out, _ = cli("simulate", write(tmp_path))
    assert code == 0
    assert "[bold red]x[/] \\x1b[2J" in out
    assert "\x1b" not in out


def test_one_persons_timetable_is_in_their_zone(cli, tmp_path):
    path = write(tmp_path, ["other"])
    out = cli("simulate", path, "--person", "KENJI")[1]
    assert all(text in out for text in ("16:00-17:00", "call", "Asia/Tokyo"))
    assert "other" not in out
    assert list(events(saved(cli, path, "ics", "--person", "+attic")[1])) == ["other"]
    assert events(saved(cli, path, "ics", "--person", "idle")[1]) == {}
    assert "Idle has no meetings" in cli("simulate", path, "--person", "idle")[1]
    code, _, errors = cli("simulate", path, "--person", "Kenij")
    assert code == 2
    assert "did you mean 'Kenji'" in errors


@pytest.mark.parametrize(("extension", "code"), [("csv", 0), ("ics", 2)])
def test_slots_make_a_table_but_no_calendar(cli, tmp_path, extension, code):
    path = tmp_path / f"out.{extension}"
    assert cli("simulate", "meetings", "--output", path)[0] == code
    assert path.exists() == (code == 0)
