"""The declaration of an algorithm's messages.

A message is a tuple: the position of its kind in `Agent.kinds`, then that kind's fields. Fields
hold only what msgpack carries (tuples, not lists), and are never changed once sent.
"""

from collections.abc import Sequence
from enum import Enum
from typing import Any

Message = tuple[Any, ...]


class Field(Enum):
    """What a field means, so that it can be checked and shown in the problem's own names."""

    NUMBER = "number"
    AGENT = "agent"
    VARIABLE = "variable"
    VALUE = "value"  # of the VARIABLE field before it
    ASSIGNMENTS = "assignments"  # (variable, value, variable, value, ...)
    NOGOOD = "nogood"  # ASSIGNMENTS that no solution has together
    # ((variable, (value, ...)), ...): some variable must take one of its values. In place of many
    # values, (-1, start, end, start, end, ...) gives runs of them, each without its end.
    CLAUSE = "clause"
    AGENTS = "agents"  # (agent, agent, ...)
    VARIABLES = "variables"  # (variable, variable, ...)
    CLAUSES = "clauses"  # (CLAUSE, ...): all that the sender rules out of some variables
    CONSTRAINTS = "constraints"  # one item for each constraint that the sender hands over
    COSTS = "costs"  # in any form: what the sender's constraints make of the shared variables
    DATA = "data"  # anything else


def value_runs(values: Sequence[int]) -> list[range]:
    """One variable's values in a CLAUSE, in either form."""
    if values and values[0] == -1 and len(values) % 2:
        return [range(*run) for run in zip(values[1::2], values[2::2], strict=True)]
    return [range(value, value + 1) for value in values]


class Kind:
    """`Kind("ok", variable=Field.VARIABLE, value=Field.VALUE)`

    A report reads the message as `sentence`, where `{field}` stands for that field in the
    problem's own words: `Kind("prefer", "It would be best if {value}.", ...)`. Without a sentence,
    it reads out the first field that names values.
    """

    def __init__(self, name: str, sentence: str = "", /, **fields: Field) -> None:
        self.name = name
        self.sentence = sentence
        self.fields = fields
