"""Meetings from a .csv file, as spreadsheets save it."""

import pytest

import distcsp
from distcsp import InputError
from distcsp.formats.source import Source
from distcsp.report.output import save
from distcsp.scenarios.meetings.file import reader

PEOPLE = 'people: [Ana, Chloé, "Roe, Bo", Łucja, Иван]\nrooms: [Attic, Loft]\n'
WRITTEN = """\
meetings:
  Kickoff: {attendees: [Ana, Chloé], duration: 90, at: 2027-03-24 14:00, room: [Attic, Loft]}
  Café: {attendees: [Chloé, "Roe, Bo"], duration: 20, after: Kickoff, optional: Ana, priority: 2}
"""
LONG = "scenario: meetings\nwindow: 2027-03-01 to 2027-04-30\n"


@pytest.fixture
def sheet(office, tmp_path):
    def read(text, encoding="utf-8", **settings):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return reader.read(Source.open(office(PEOPLE + "meetings: list.csv\n", **settings)))

    return read


COMMAS = (
    "Meeting,Attendees,Duration,At,Room,After,Optional,Priority\r\n"
    'Kickoff,"Ana, Chloé",90,2027-03-24 14:00,"Attic, Loft",,,\r\n'
    'Café,"Chloé; Roe, Bo",20,,,Kickoff,Ana,2\r\n'
)
GERMAN = (
    "Plan, März;;;\n;;;\n\n;Name;Attendees;Duration (h);Date;Time;Rooms;After;Optional;Priority\n"
    ';Kickoff;"Ana\nChloé";1,5;24.03.2027;14:00:00;Attic, Loft\n;;;;;\n'
    ';Café;"Chloé;Roe, Bo";0,33;;;;Kickoff;Ana;2,00\n'
)
AMERICAN = (
    "Subject\tOrganizer\tRequired Attendees\tLength\tStart\tEnd\tRoom\tAfter\tOptional\tPriority\n"
    "Kickoff\tAna\tChloé\t1:30:00 AM\t3/24/27 2:00 PM\t3:30 PM\tAttic;Loft\n"
    "Café\tChloé\tRoe, Bo\t12:20:00 AM\t\t\t-\tKickoff\tAna\t2\n"
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac-roman", "cp850"]
)
@pytest.mark.parametrize("text", [COMMAS, "sep=,\r\n" + COMMAS, GERMAN, AMERICAN])
def test_it_says_what_the_meeting_file_would(office, sheet, text, encoding):
    expected = reader.read(Source.open(office(PEOPLE + WRITTEN))).meetings
    assert sheet(text, encoding).meetings == expected


@pytest.mark.parametrize(
    ("encoding", "title", "who"),
    [("cp1250", "Spotkanie zespołu", "Łucja"), ("cp1251", "План", "Иван")],
)
def test_the_names_of_people_reveal_a_code_page(sheet, encoding, title, who):
    [meeting] = sheet(f"meeting;attendees;minutes\n{title};{who};30\n", encoding).meetings
    assert (meeting.name, meeting.attendees[0].name) == (title, who)


def test_an_unknown_code_page_is_refused_or_noted(sheet):
    with pytest.raises(InputError, match=r"list\.csv:2: .*save the file as UTF-8"):
        sheet("meeting;attendees;minutes\nПлан;Ana;30\n", "cp1251")
    [note] = sheet("meeting;attendees;minutes\nCafé;Ana;30\n", "cp1252").notes
    assert "Windows-1252" in note


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("duration", "01:30:00", 90),
        ("Duration (hh:mm)", "0:45", 45),
        ("duration", "PT01H30M00S", 90),
        ("duration", "1,5 h", 90),
        ("duration", "45,00", 45),
        ("minutes", "5", 5),
        ("hours", "2", 120),
        ("Duration in hours", "0,666666666666667", 40),
    ],
)
def test_durations(sheet, heading, cell, minutes):
    assert sheet(f"meeting;attendees;{heading}\nm;Ana;{cell}\n").meetings[0].minutes == minutes


@pytest.mark.parametrize(
    ("cells", "month"),
    [
        (["03/04/2027", "24/03/2027"], "04"),
        (["03/04/2027", "03/24/2027"], "03"),
        (["03.04.27"], "04"),
        (["2027. 04. 03."], "04"),
    ],
)
def test_one_date_shows_the_order_of_all(sheet, cells, month):
    rows = "".join(f"m{n};Ana;30;{cell} 10:00\n" for n, cell in enumerate(cells))
    agenda = sheet("meeting;attendees;duration;at\n" + rows, head=LONG)
    day = {"04": "2027-04-03", "03": "2027-03-04"}[month]
    assert agenda.meetings[0].fixed == agenda.window.moment(f"{day} 10:00", agenda.routine.zone)


HEAD = "meeting,attendees,duration,at\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "m,Ana,2\n", ":2: the duration '2' needs a unit"),
        (HEAD + "m,Ana,0.0625\n", ":2: .*needs a unit"),
        (HEAD + "m,Ana,30:00\n", ":2: the duration '30:00' is ambiguous"),
        (HEAD + "m,Ana,1.000\n", ":2: .*is ambiguous"),
        ("meeting,attendees,hours\nm,Ana,1.30\n", ":2: '1.30' hours is ambiguous"),
        (HEAD + "m,Ana,30,03/04/2027 10:00\n", ":2: .*ambiguous; write 2027-03-04 or 2027-04-03"),
        (HEAD + "m,Ana,30,27/03/26 10:00\n", ":2: .*not clearly a date in the window"),
        (HEAD + "m,Ana,30,24/03/2027 10:00\nn,Ana,30,03/25/2027 10:00\n", ":2: .*not all in one"),
        (HEAD + "m,Ana,30,46470.375\n", ":2: '46470.375' is not a date"),
        (HEAD + "\nm,Ana,Chloé,30,10:00\n", ":3: '10:00' is in a column without a heading"),
        (HEAD + 'm,"Ana,30\nn,Ana,30\n', ":2: this row is not valid CSV"),
        (HEAD + 'm,"Ana\nChloé",30\nn,Anna,30\n', ":4: .*did you mean 'Ana'"),
        (HEAD + ",Ana,30\n", ":2: this row has no meeting's name"),
        (HEAD + "m,,30\n", ":2: the meeting 'm' has no attendee"),
        (HEAD + "#REF!,Ana,30\n", ":2: .*the error of a formula"),
        (HEAD + "m,Ana,30\nM,Ana,30\n", ":3: the name 'M' is used twice"),
        (HEAD, ":1: there are no meetings"),
        ("meeting,attendees,duration,optionnal\n", ":1: .*did you mean 'optional'"),
        ("meeting,attendees,duration,minutes\n", ":1: .*mean the same"),
        ("meeting,attendees,minutes,start,end\nm,Ana,30,9:00,10:00\n", ":2: .*60 minutes apart"),
        ("m,Ana,30\n", ": no row has the headings"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(sheet, text, message):
    with pytest.raises(InputError, match=rf"list\.csv{message}"):
        sheet(text, head=LONG)


def test_a_column_that_is_not_read_is_noted(sheet):
    assert "'Budget'" in sheet("meeting,attendees,duration,Budget\nm,Ana,30,7\n").notes[0]


def test_a_timetable_that_was_written_can_be_read_again(office, tmp_path):
    meetings = "meetings:\n  =Sum: {attendees: [Ana, Chloé], duration: 45, room: Attic}\n"
    first = distcsp.simulate(office(PEOPLE + meetings))
    save(first, tmp_path / "week.csv")
    again = distcsp.simulate(office(PEOPLE + "meetings: week.csv\n"), seed=1)
    assert (again.assignment, again.problem.display) == (first.assignment, first.problem.display)
