import itertools

import pytest
from problems import solutions

from distcsp import InputError, formats

FIRST = """\
**Instance #1**

NumberOfMeetings\t= 4
NumberOfAgents  = 2
DomainSize = 5

Agents Meetings:
 Agents (0): 0 1
 Agents (1): 0 1 2

Between Meetings Distance:
     0 1 2 3
 0 : 0 1 0 2
 1:  1 0 2 2
 2:  0 2 0 2
 3:  2 2 2 0

Estimated P1=0.5 P2=0.25
"""
BOTH = FIRST + FIRST.replace("**Instance #1**", "__Instance #2__").replace("Size = 5", "Size = 7")


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **parameters):
        (tmp_path / "day.md").write_text(text)
        return formats.read(tmp_path / "day.md", parameters)

    return write_and_read


@pytest.mark.parametrize("agents", ["people", "meetings"])
def test_solutions_leave_time_to_travel(read, agents):
    expected = {
        (a, b, c, d)
        for a, b, c, d in itertools.product(range(5), repeat=4)
        if abs(a - b) - 1 >= 1 and abs(a - c) - 1 >= 0 and abs(b - c) - 1 >= 2
    }
    assert expected
    assert {tuple(s.values()) for s in solutions(read(FIRST, agents=agents))} == expected


def test_a_journey_may_be_longer_one_way(read):
    problem = read(FIRST.replace(" 1:  1 0 2 2", " 1:  3 0 0 2").replace("0 2 0 2", "0 0 0 2"))
    assert {s["m1"] - s["m0"] for s in solutions(problem)} == {2, 3, 4, -4}


def test_people_hold_their_own_constraints(read):
    problem = read(FIRST)
    assert problem.agents == ["p0", "p1"]
    assert [v.owner for v in problem.variables.values()] == ["p0", "p0", "p1", "p0"]
    assert [(c.holder, *c.scope) for c in problem.constraints] == [
        ("p0", "m0", "m1"),
        ("p1", "m0", "m1"),
        ("p1", "m0", "m2"),
        ("p1", "m1", "m2"),
    ]
    assert problem.display["meetings"]["m1"] == {"attendees": ["p0", "p1"], "place": None}


def test_meetings_share_one_public_constraint_a_pair(read):
    problem = read(FIRST, agents="meetings")
    assert problem.agents == ["m0", "m1", "m2", "m3"]
    assert [c.scope for c in problem.constraints] == [("m0", "m1"), ("m0", "m2"), ("m1", "m2")]
    assert {c.holder for c in problem.constraints} == {None}


def test_choosing_an_instance(read):
    assert read(BOTH, instance="2").variables["m0"].domain == range(7)
    assert len(read(FIRST.replace("**Instance #1**", "")).variables) == 4
    with pytest.raises(InputError, match="1 to 2; choose one with -p instance=N"):
        read(BOTH)
    with pytest.raises(InputError, match="has no instance 3"):
        read(BOTH, instance=3)
    with pytest.raises(InputError, match="did you mean 'instance'"):
        read(BOTH, instnce=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DomainSize = 5", "", ":1: the instance gives no DomainSize"),
        ("DomainSize = 5", "DomainSize = 0", ":5: DomainSize is one number from 1"),
        ("DomainSize = 5", "DomainSize = 5\nDomainSize = 6", ":6: DomainSize is given twice"),
        ("(1): 0 1 2", "(1): 0 1 4", ":9: meeting 4 is beyond the last, 3"),
        ("(1): 0 1 2", "(1): 0 one", ":9: 'one' is not a whole number"),
        ("(1): 0 1 2", "(1): 0 1\n 2", ":10: these numbers belong to no agent or distance row"),
        ("(1): 0 1 2", "(0): 0 1 2", ":9: agent 0 is given twice"),
        ("(1): 0 1 2", "(2): 0 1 2", ":9: agent 2 is beyond the last, 1"),
        ("Agents (1)", "Agnets (1)", ":1: the instance lacks agent 1"),
        (" 3:  2 2 2 0", "", ":1: the instance lacks distance row 3"),
        (" 3:  2 2 2 0", " 3:  2 2", ":16: the row has 2 distances for 4 meetings"),
        (" 3:  2 2 2 0", " 3:  2 2 -2 0", ":16: '-2' is not a whole number"),
        ("Estimated", "**Instance #1**\n", ":18: instance 1 appears twice"),
    ],
)
def test_faults_name_their_line(read, tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        read(FIRST.replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / 'day.md'}{message}")


def test_every_public_instance_is_read(corpus):
    for instance in range(1, 28):
        people, meetings = (
            formats.read(corpus / "meetings/csplib-046.md", {"instance": instance, "agents": who})
            for who in ("people", "meetings")
        )
        assert len(people.variables) in (20, 40)
        assert {c.term for c in people.constraints} == {c.term for c in meetings.constraints}
        for name, variable in people.variables.items():
            assert variable.owner in (people.display["meetings"][name]["attendees"] or ["p0"])
