"""Assignments and nogoods as messages carry them: (variable, value, variable, value, ...).

A flat tuple is the cheapest thing to build and to send. These functions read one by *place*: the
first assignment is at place 0, the second at place 1.
"""

from collections.abc import Iterable

Assignments = tuple[int, ...]


def assignments_of(variables: Iterable[int], values: dict[int, int]) -> Assignments:
    """Each of the variables once, with its value."""
    return tuple([n for variable in dict.fromkeys(variables) for n in (variable, values[variable])])


def as_dict(assignments: Assignments) -> dict[int, int]:
    return dict(zip(assignments[::2], assignments[1::2], strict=True))


def length(assignments: Assignments) -> int:
    return len(assignments) >> 1


def variable_at(assignments: Assignments, place: int) -> int:
    return assignments[place + place]


def value_at(assignments: Assignments, place: int) -> int:
    return assignments[place + place + 1]


def variables_of(assignments: Assignments) -> tuple[int, ...]:
    return assignments[::2]


def values_of(assignments: Assignments) -> tuple[int, ...]:
    return assignments[1::2]


def without(assignments: Assignments, place: int) -> Assignments:
    return assignments[: 2 * place] + assignments[2 * place + 2 :]


def moved_last(assignments: Assignments, place: int) -> Assignments:
    return without(assignments, place) + assignments[2 * place : 2 * place + 2]


def lowest_place(assignments: Assignments, ranks: tuple[int, ...]) -> int:
    """The place of the variable of lowest priority."""
    found = 0
    for place in range(1, length(assignments)):
        if ranks[variable_at(assignments, place)] > ranks[variable_at(assignments, found)]:
            found = place
    return found


def culprit_of(nogood: Assignments) -> int:
    """The variable that a nogood is sent to, which its sender puts last."""
    return nogood[-2]


def culprit_value(nogood: Assignments) -> int:
    return nogood[-1]
