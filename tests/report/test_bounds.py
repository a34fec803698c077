import re
from xml.etree import ElementTree

import pytest

from distcsp.report.html.bounds import chart
from distcsp.report.live import ProgressLine
from distcsp.report.phrases import number


def test_the_objective_falls_and_the_bound_rises_to_meet_it():
    section = ElementTree.fromstring(chart([[0, 0, None, 2], [1, 5, 10, 2], [2, 9, 6, 6]]))
    paths = {path.get("class"): path.get("d") for path in section.iter("path")}
    objective, bound = (
        [float(y) for y in re.findall(r"[ V]([\d.]+)", paths[name])]
        for name in ("objective", "bound")
    )
    assert objective[0] < objective[-1] == bound[-1] < bound[0]  # y grows downwards
    assert {"objective 6", "bound 6", "10", "2", "2 s"} <= set(section.itertext())


def test_no_chart_without_a_value():
    assert chart([[0.1, 3, None, None]]) == chart([]) == ""


@pytest.mark.parametrize(
    ("value", "shown"), [(10**18 + 1, "1000000000000000001"), (3.0, "3"), (-1e-7, "-0.0000001")]
)
def test_numbers_are_written_out(value, shown):
    assert number(value) == shown


def test_the_progress_line_shows_both():
    shown = []
    line = ProgressLine(shown.append)
    line.on_bounds(12, 9.5)
    line("searching", 1200)
    assert shown[0].endswith("1,200 messages, objective 12, bound 9.5")
