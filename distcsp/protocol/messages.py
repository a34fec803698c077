"""The declaration of an algorithm's messages.

A message is a tuple: the position of its kind in `Agent.kinds`, then that kind's fields. Fields
hold only what msgpack carries (tuples, not lists), and are never changed once sent.
"""

import re
from collections.abc import Sequence
from enum import Enum
from typing import Any

Message = tuple[Any, ...]
PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
LONGEST_SENTENCE = 300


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
    CONSTRAINTS = "constraints"  # that the sender hands over; a tuple has one item for each
    COSTS = "costs"  # in any form: what the sender's constraints make of the shared variables
    DATA = "data"  # anything else


ITEMS = {Field.AGENTS: Field.AGENT, Field.VARIABLES: Field.VARIABLE, Field.CLAUSES: Field.CLAUSE}


class Role(Enum):
    """What a message does with the values that it names. A report replays it accordingly."""

    ASSIGNMENT = "assignment"  # announces them
    CPA = "cpa"  # announces a whole partial assignment: what it leaves out has no value
    NOGOOD = "nogood"  # rules them out, or retreats from them
    OTHER = "other"  # only mentions them, if it names any


def value_runs(values: Sequence[int]) -> list[range]:
    """One variable's values in a CLAUSE, in either form."""
    if values and values[0] == -1 and len(values) % 2:
        return [range(*run) for run in zip(values[1::2], values[2::2], strict=True)]
    return [range(value, value + 1) for value in values]


class Kind:
    """`Kind("ok", variable=Field.VARIABLE, value=Field.VALUE)`

    A report reads the message as `sentence`, where `{field}` stands for that field in the
    problem's own words: `Kind("prefer", "It would be best if {value}.", Role.OTHER, ...)`. Without
    a sentence, it reads out the `topic`. Without a role, it takes a nogood for a nogood, and other
    values for an announcement.
    """

    def __init__(
        self, name: str, sentence: str = "", role: Role | None = None, /, **fields: Field
    ) -> None:
        if len(sentence) > LONGEST_SENTENCE:
            raise ValueError(f"the sentence of {name!r} has over {LONGEST_SENTENCE} characters")
        for field in PLACEHOLDER.findall(sentence):
            if field not in fields:
                raise ValueError(f"the sentence of {name!r} names {field!r}, which is no field")
        self.name = name
        self.sentence = sentence
        self.fields = fields
        nogood = self.first(Field.NOGOOD, Field.CLAUSE)
        # The field whose values the message is about.
        self.topic = nogood or self.first(Field.VALUE, Field.ASSIGNMENTS)
        usual = Role.NOGOOD if nogood else Role.ASSIGNMENT if self.topic else Role.OTHER
        self.role = role or usual

    def first(self, *wanted: Field) -> str | None:
        """The name of its first field of one of these types."""
        return next((name for name, field in self.fields.items() if field in wanted), None)
