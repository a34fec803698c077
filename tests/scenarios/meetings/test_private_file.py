"""A person's private file: who opens it, where, and what others hear of it."""

import json

import pytest

import distcsp
from distcsp import InputError, context, sources
from distcsp.formats.source import Source

MARKER = "Zanzibar"
TEAM = """\
people: {ana: {private: own/ana.yaml}, bo: }
meetings:
  m: {attendees: [bo, ana], duration: 1h, window: Wed}
"""


@pytest.fixture
def own(tmp_path):
    def write(text, folder=tmp_path):
        (folder / "own").mkdir(parents=True, exist_ok=True)
        (folder / "own/ana.yaml").write_text(text)

    return write


def test_it_holds_busy_times_calendars_and_preferences(office, calendar, own, tmp_path):
    own(f"# {MARKER}\nbusy: [Wed 9-12]\ncalendar: {MARKER}.ics\navoid: {{afternoon: 2}}\n")
    calendar("DTSTART:20270324T130000 DTEND:20270324T170000", name=f"own/{MARKER}.ics")
    result = distcsp.simulate(office(TEAM), private=True, trace=tmp_path / "run.trace")
    assert (result.assignment["m"][11:16], result.objective) == ("12:00", 120)
    assert MARKER not in json.dumps(result.to_dict()) + repr(result.problem.constraints)


def test_loading_does_not_open_it(office, own, monkeypatch):
    own("busy: [Wed]\n")
    path, opened, real = office(TEAM), [], Source.open
    monkeypatch.setattr(Source, "open", lambda name: opened.append(str(name)) or real(name))
    problem = distcsp.load(path)
    assert not any("ana.yaml" in name for name in opened)
    sources.resolved(problem)
    assert sum("ana.yaml" in name for name in opened) == 1


@pytest.mark.parametrize(
    "text",
    [
        f"busy: [{MARKER}]",
        f"{MARKER}: 1",
        f"avoid: {{Mon: {MARKER}}}",
        f"buffer: *{MARKER}",
        f"calendar: {MARKER}-missing.ics",
        f"calendar: {MARKER}.ics",
        f"calendar: https://{MARKER}.example/a.ics",
    ],
)
def test_an_error_gives_the_line_and_none_of_the_text(office, calendar, own, text):
    own(f"# mine\n{text}\n")
    calendar(f"UID:{MARKER} DTSTART:{MARKER}", name=f"own/{MARKER}.ics")
    with pytest.raises(InputError, match=r"ana\.yaml:2: .*ana's private file") as caught:
        distcsp.simulate(office(TEAM))
    assert MARKER.lower() not in str(caught.value).lower()


def test_a_note_does_not_name_a_private_calendar(office, calendar, own):
    own(f"calendar: {MARKER}.ics\n")
    calendar(name=f"own/{MARKER}.ics")
    [note] = [note for note in distcsp.simulate(office(TEAM)).notes if "no event" in note]
    assert MARKER not in note


def test_relative_paths_start_in_the_data_folder_of_a_pinned_party(office, calendar, own, tmp_path):
    own("busy: [Wed 9-12]\n", tmp_path / "node")
    calendar("DTSTART:20270324T130000 DTEND:20270324T170000", name="node/ana.ics")
    problem = distcsp.load(office(TEAM.replace("{private", "{calendar: ana.ics, private")))
    with pytest.raises(sources.UnreachableError, match=r"ana's private file .* is missing"):
        sources.resolved(problem)
    with context.using(site=(site := context.Site(str(tmp_path / "node")))):
        read = sources.resolved(problem)
    assert site.used_data_folder
    assert distcsp.solve(read).assignment["m"][11:16] == "12:00"


def test_a_file_of_the_same_name_is_not_opened_when_the_data_is_elsewhere(office, own):
    own("busy: [Wed 9-12]\n")
    problem = distcsp.load(office(TEAM))
    assert not sources.has_externals(sources.resolved(problem))
    with pytest.raises(sources.UnreachableError, match="data folder of its holder's node"):
        sources.resolved(problem, sources.PrivateData(is_elsewhere=True))
