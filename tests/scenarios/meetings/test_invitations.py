"""What calendars are sent, read back with another parser."""

import json
from datetime import UTC, datetime

import pytest
import vobject

PEOPLE = {name: {"email": f"{name.lower()}@example.org"} for name in ("Ana", "Bo", "Cy")}


def meeting(*attendees, **rest):
    return {"attendees": list(attendees), "duration": 60, **rest}


@pytest.fixture
def send(cli, tmp_path):
    """Schedules, keeping the last result, and returns the messages by their files' first word."""

    def send(meetings, *flags, **rest):
        path, saved, folder = tmp_path / "week.json", tmp_path / "saved.json", tmp_path / "out"
        document = {"scenario": "meetings", "timezone": "Europe/Paris", "window": "2027-03-01"}
        path.write_text(json.dumps(document | {"people": PEOPLE, "meetings": meetings} | rest))
        keep = ("--keep", saved) if saved.exists() else ()
        flags = flags or ("--output", saved)
        code, send.out, errors = cli("simulate", path, "--invitations", folder, *keep, *flags)
        assert code == 0, errors
        return {
            file.stem.split("-")[0] + "-" * file.stem.endswith("uninvited"): read(file)
            for file in folder.iterdir()
        }

    return send


def read(path):
    return vobject.readOne(path.read_text("utf-8"), validate=True)


def sequence(message):
    return int(message.vevent.sequence.value)


def guests(message):
    return [each.value.removeprefix("mailto:")[:2] for each in message.vevent.attendee_list]


def test_changes_raise_the_sequence_and_removals_are_cancelled(send):
    same = {"Same": meeting("Bo", "Cy")}
    first = send(same | {"Plan": meeting("Ana", "Bo", "Cy"), "Gone": meeting("Cy", "Bo")})
    assert {message.method.value for message in first.values()} == {"REQUEST"}
    assert first["plan"].vevent.organizer.value == "mailto:ana@example.org"
    for _ in range(2):  # a further run repeats the cancellations, and changes nothing
        second = send(same | {"Plan": meeting("Ana", "Bo")})
        assert sequence(second["same"]) == sequence(first["same"])
        gone, uninvited = second["gone"], second["plan-"]
        assert (gone.method.value, gone.vevent.status.value) == ("CANCEL", "CANCELLED")
        assert (uninvited.method.value, guests(uninvited)) == ("CANCEL", ["cy"])
        assert "status" not in uninvited.vevent.contents
        assert (guests(gone), guests(second["plan"])) == (["cy", "bo"], ["an", "bo"])
        for key in ("gone", "plan", "plan-"):
            assert second[key].vevent.uid.value == first[key[:4]].vevent.uid.value
            assert sequence(second[key]) > sequence(first[key[:4]])
    back = send(same | {"Gone": meeting("Cy", "Bo")})["gone"]
    assert (back.method.value, sequence(back) > sequence(gone)) == ("REQUEST", True)


def test_a_uid_outlasts_its_organiser_and_its_week(send):
    first = send({"Plan": meeting("Ana", "Bo")})["plan"].vevent
    second = send({"Plan": meeting("Bo", "Cy")}, window="2027-03-09")["plan"].vevent
    assert (second.uid.value, second.organizer.value) == (first.uid.value, "mailto:bo@example.org")


def test_a_removed_attendee_has_it_cancelled_in_their_own_calendar(send, tmp_path):
    send({"Plan": meeting("Ana", "Bo")})
    send({"Plan": meeting("Ana")}, "--person", "Bo", "--output", tmp_path / "bo.ics")
    assert read(tmp_path / "bo.ics").vevent.status.value == "CANCELLED"


def test_there_is_no_attendee_without_an_organiser(send, tmp_path):
    path = tmp_path / "all.ics"
    assert send({"Plan": meeting("Di", "Bo")}, "--output", path, people=PEOPLE | {"Di": {}}) == {}
    assert "the organiser needs an email" in " ".join(send.out.split())
    assert not {"attendee", "organizer"} & set(read(path).vevent.contents)


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        ("2027-03-04 to 2027-03-08", [(4, 8), (5, 8), (8, 8)]),
        ("2027-03-25 to 2027-03-29", [(25, 8), (26, 8), (29, 7)]),  # the clocks go forward
    ],
)
def test_a_series_is_one_event_with_every_occurrence(send, window, expected):
    series = meeting("Ana", repeat="daily", optional=["Bo"])
    event = send({"Sync": series}, window=window, hours="09:00-10:00")["sync"].vevent
    assert list(event.getrruleset(addRDate=True)) == [
        datetime(2027, 3, day, hour, tzinfo=UTC) for day, hour in expected
    ]
    assert event.attendee_list[1].params["ROLE"] == ["OPT-PARTICIPANT"]


def test_a_result_without_a_record_is_kept_and_says_what_it_cannot_cancel(send, tmp_path):
    first = send({"Plan": meeting("Ana"), "Gone": meeting("Bo")})
    saved = json.loads((tmp_path / "saved.json").read_text())
    del saved["record"]
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    second = send({"Plan": meeting("Ana")})
    assert second["plan"].vevent.uid.value == first["plan"].vevent.uid.value
    assert "Cancel Gone by hand" in send.out


@pytest.mark.parametrize(
    "damage", [{"starts": []}, {"starts": ["9999-12-31T23:59:00Z"]}, {"uid": 1}]
)
def test_a_damaged_record_is_refused(send, cli, tmp_path, damage):
    send({"Plan": meeting("Ana")})
    saved = json.loads((tmp_path / "saved.json").read_text())
    saved["record"]["meetings"][0] |= damage
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    code, _, errors = cli("simulate", tmp_path / "week.json", "--keep", tmp_path / "saved.json")
    assert (code, "record is damaged" in errors) == (2, True)
