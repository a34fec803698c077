import pytest

HEAD = "scenario: meetings\ntimezone: Europe/Paris\nwindow: {from: 2027-03-24, to: 2027-03-30}\n"


@pytest.fixture
def office(tmp_path):
    """Writes a meeting file. Without a `head` of its own, its body starts on line 4."""

    def write(body, head=HEAD, encoding="utf-8"):
        path = tmp_path / "office.yaml"
        path.write_text(head + body, encoding=encoding)
        return path

    return write


@pytest.fixture
def calendar(tmp_path):
    """Writes a calendar. An event is its lines, with spaces between them; `_` is a space."""

    def write(*events, name="ana.ics", head=""):
        words = ["BEGIN:VCALENDAR", *head.split()]
        for event in events:
            words += ["BEGIN:VEVENT", *event.split(), "END:VEVENT"]
        lines = [word.replace("_", " ") for word in [*words, "END:VCALENDAR", ""]]
        (tmp_path / name).write_text("\r\n".join(lines), encoding="utf-8", newline="")
        return tmp_path / name

    return write
