"""Under `disclose=constraints`, the leader takes over all variables, constraints and costs.

What was read from a private source stays. Its holder goes on taking part, as a holder only.
"""

from collections.abc import Generator
from typing import NamedTuple

from distcsp.protocol import codec
from distcsp.protocol.local import LocalConstraint, LocalProblem, LocalVariable, SourcedConstraint
from distcsp.protocol.messages import Message

from . import messages
from .layout import Holders
from .messages import LEADER


class Gathered(NamedTuple):
    problem: LocalProblem
    holders: Holders
    values: dict[int, int]
    moved: set[int]  # the ids of the constraints and costs that came from other agents


def kept(problem: LocalProblem) -> LocalProblem:
    """What is left to an agent other than the leader."""
    staying = [c for c in problem.constraints if isinstance(c, SourcedConstraint)]
    needed = sorted({variable for constraint in staying for variable in constraint.scope})
    variables = {v: problem.variables[v]._replace(owner=LEADER) for v in needed}
    return LocalProblem(problem.agent, problem.name, variables, tuple(staying))


def message(problem: LocalProblem, values: dict[int, int]) -> Message:
    leaving = [c for c in problem.constraints if not isinstance(c, SourcedConstraint)]
    packed = codec.pack_problems([problem._replace(constraints=tuple(leaving))])
    left = kept(problem)
    flat = tuple([number for pair in values.items() for number in pair])
    return messages.GATHER, packed, flat, tuple(left.variables) if left.constraints else None


def gather(
    problem: LocalProblem, own: dict[int, int], received: dict[int, Message]
) -> Generator[int, None, Gathered]:
    """Joins the leader's problem and values with those in the others' messages."""
    variables: dict[int, LocalVariable] = {variable.id: variable for variable in problem.own}
    constraints: list[LocalConstraint] = list(problem.constraints)
    holders: list[tuple[int, tuple[int, ...]]] = []
    values = dict(own)
    moved: set[int] = set()
    for agent in sorted(received):
        _, packed, flat, needed = received.pop(agent)
        (part,) = codec.unpack_problems(packed)
        variables.update({variable.id: variable._replace(owner=LEADER) for variable in part.own})
        constraints += part.constraints
        moved.update([constraint.id for constraint in part.constraints])
        values.update(zip(flat[::2], flat[1::2], strict=True))
        if needed is not None:
            holders.append((agent, needed))
        yield 10 * len(packed)
    whole = LocalProblem(LEADER, problem.name, variables, tuple(constraints))
    return Gathered(whole, tuple(holders), values, moved)
