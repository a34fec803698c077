import pytest
from problems import solutions

import distcsp
from distcsp import InputError, formats
from distcsp.model import checker

# A constant, a unary table, and one binary table that is used twice.
FUNCTIONS = "0 1 0\n1 0 0 1\n1 2\n-2 0 1 0 2\n0 0 99\n1 1 3\n2 1 2 0 -1\n"
ALL = {(0, 1, 0): 1, (0, 1, 1): 4, (1, 0, 1): 3, (1, 1, 0): 6, (1, 1, 1): 9}


@pytest.fixture
def read(tmp_path):
    def call(text):
        (tmp_path / "f").write_text(text)
        return formats.read(tmp_path / "f")

    return call


@pytest.mark.parametrize("top", [99, 10, 9, 4, 2, 1])
def test_the_total_stays_below_the_upper_bound(read, top):
    problem = read(f"example 3 2 4 {top}\n2 2 2\n{FUNCTIONS}")
    found = {tuple(s.values()): checker.objective_value(problem, s) for s in solutions(problem)}
    assert found == {values: cost for values, cost in ALL.items() if cost < top}
    assert distcsp.solve(problem).status == ("optimal" if found else "unsat")
    assert problem.optimised_by_default
    if top > max(ALL.values()):
        assert max(len(constraint.scope) for constraint in problem.constraints) == 2


def test_equal_tables_share_their_rows(read):
    first, second = read(f"example 3 2 4 99 2 2 2 {FUNCTIONS}").costs[-2:]
    assert first.term[2][1] is second.term[2][1]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("2 -5", "2: interval domains"),
        ("2 2\n2 0 1 -1 salldiff var 1", "3: the global cost function 'salldiff'"),
        ("2 2\n2 0 2 0 0", "3: a variable's index should be from 0 to 1"),
        ("2 2\n1 0 0 2\n0 1\n2 1", "5: a value's index should be from 0 to 1"),
        ("2 2\n1 0 0 1\n0 1.5", "4: a cost should be a whole number"),
        ("2 2\n1 0 0 2\n0 1\n0 2", "5: the tuple '0' is given two costs"),
        ("2 2\n1 0 0 2\n0 1", "3: the file ends before"),
        ("2 2\n1 0 0 -1", "3: no shared table 1"),
        ("2 2\n1 0 0 0\n1 1 0 0", "4: the file goes on"),
        ("2 2", "2: the file ends where an arity"),
    ],
    ids=range(10),
)
def test_mistakes(read, body, message):
    with pytest.raises(InputError, match=f"f:{message}"):
        read(f"example 2 2 1 10\n{body}\n")


def test_a_known_optimum(corpus):
    assert distcsp.solve(corpus / "dcop/wcsp/warehouse.wcsp").objective == 328
