"""An agent's side of a checked refutation: what it claimed and was told, and whether that follows.

The runtime keeps the journal, not the algorithm, and the centralized solver judges each step.
"""

import hashlib
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, const
from distcsp.protocol import codec
from distcsp.protocol.agent import Envelope
from distcsp.protocol.claims import Claim, ConstraintClaim, NogoodClaim, VariableClaim
from distcsp.protocol.local import LocalProblem, LocalVariable
from distcsp.protocol.messages import Message
from distcsp.runtime.private import solved_by

MOST_CLAIMS = 200_000  # in one journal, which then stops growing
_ROUNDS = 12  # of adding the premises that a counterexample breaks, before all are added

EMPTY_NOGOOD = NogoodClaim(())
_Premise = NogoodClaim | ConstraintClaim


class ProofStep(NamedTuple):
    """A claim as the coordinator knows it: by who made it, and by a digest."""

    agent: int
    digest: bytes


class Finding(NamedTuple):
    verdict: str  # "follows", "wrong", "unsent", or "unrecorded" if the journal was full
    premises: tuple[ProofStep, ...] = ()


def digest(claim: Claim) -> bytes:
    if isinstance(claim, NogoodClaim):
        data = codec.pack([(variable, hex(values)) for variable, values in claim.allowed])
    else:
        data = codec.pack({type(claim).__name__: tuple(claim)})
    return hashlib.blake2b(data, digest_size=16).digest()


class Journal:
    """Invariant: a claim's number in `_sent` is how many it had received when it first made it."""

    def __init__(self, claims_in: Callable[[Message], Sequence[Claim]]) -> None:
        self._claims_in = claims_in
        self._received: dict[Claim, int] = {}  # each with its first sender, in order of arrival
        self._sent: dict[Claim, int] = {}
        self._full = False
        self._by_digest: dict[bytes, Claim] = {}

    def note(self, received: list[Envelope], sent: list[Envelope], refutes: bool) -> None:
        """One step of the agent."""
        self._full = self._full or len(self._received) + len(self._sent) > MOST_CLAIMS
        if self._full:
            return
        for envelope in received:
            for claim in self._claims_in(envelope.message):
                self._received.setdefault(claim, envelope.sender)
        for envelope in sent:
            for claim in self._claims_in(envelope.message):
                self._sent.setdefault(claim, len(self._received))
        if refutes:
            self._sent.setdefault(EMPTY_NOGOOD, len(self._received))

    def justify(
        self, wanted: bytes, problem: LocalProblem, sizes: Sequence[int], until: float
    ) -> Finding:
        """Judges one of the agent's own claims. Raises TimeUp at the time `until`."""
        if len(self._by_digest) < len(self._sent):
            self._by_digest = {digest(claim): claim for claim in self._sent}
        claim = self._by_digest.get(wanted)
        if claim is None:
            return Finding("unrecorded" if self._full else "unsent")
        if not isinstance(claim, NogoodClaim):
            return Finding("follows" if _is_given(problem, claim) else "wrong")
        earlier = list(islice(self._received, self._sent[claim]))
        used = _Entailment(problem, sizes, earlier, until).premises_of(claim)
        if used is None:
            return Finding("wrong")
        return Finding("follows", tuple(ProofStep(self._received[p], digest(p)) for p in used))


def _is_given(problem: LocalProblem, claim: ConstraintClaim | VariableClaim) -> bool:
    if isinstance(claim, ConstraintClaim):
        return any((c.term, c.scope) == claim for c in problem.hard)
    variable = problem.variables.get(claim.id)
    return variable is not None and (variable.id, variable.name, variable.domain) == claim


class _Entailment:
    """Whether a nogood follows from an agent's constraints and from claims that it has received."""

    def __init__(
        self, problem: LocalProblem, sizes: Sequence[int], received: list[Claim], until: float
    ) -> None:
        self._until = until
        self._own = [constraint.term for constraint in problem.hard]
        self._received = [claim for claim in received if not isinstance(claim, VariableClaim)]
        self._sizes = sizes
        self._variables = dict(problem.variables)
        self._described: dict[int, Claim] = {}  # the variables that it knows only from others
        for claim in received:
            if isinstance(claim, VariableClaim) and claim.id not in self._variables:
                self._variables[claim.id] = LocalVariable(*claim, -1)
                self._described[claim.id] = claim
        self._names = {variable.name for variable in self._variables.values()}

    def premises_of(self, nogood: NogoodClaim) -> list[Claim] | None:
        """Received claims that suffice, or None if all of them together do not.

        It looks for an assignment that violates the nogood, and adds the claims that rule that
        one out. So most claims that played no part need no check of their own.
        """
        refused: dict[int, int] = {}
        for variable, values in nogood.allowed:
            refused[variable] = refused.get(variable, -1) & ~values
        unused = [claim for claim in self._received if not self._met(claim, refused)]
        base = self._base(refused, unused)
        if base is None:
            return [*self._described.values()]
        used: list[Claim] = []
        for attempt in range(_ROUNDS + 2):
            assignment = solved_by(self._until, base).assignment
            if assignment is None:
                return [*used, *self._described.values()]
            positions = {
                number: variable.domain.index(assignment[variable.name])
                for number, variable in self._variables.items()
            }
            broken = [claim for claim in unused if _breaks(claim, assignment, positions)]
            if not broken:
                break
            added = dict.fromkeys(broken if attempt < _ROUNDS else unused)
            unused = [claim for claim in unused if claim not in added]
            used += added
            for claim in added:
                base.add(self._term(claim))
        return None

    def _met(self, claim: _Premise, refused: dict[int, int]) -> bool:
        """Whether every assignment that takes only refused values satisfies the claim."""
        return isinstance(claim, NogoodClaim) and any(
            not refused.get(variable, -1) & ~values & ((1 << self._sizes[variable]) - 1)
            for variable, values in claim.allowed
        )

    def _base(self, refused: dict[int, int], claims: list[_Premise]) -> Problem | None:
        """Its constraints, over only the refused values. None if a variable has no such value."""
        nogoods = [claim for claim in claims if isinstance(claim, NogoodClaim)]
        for number in [*refused, *[v for claim in nogoods for v, _ in claim.allowed]]:
            if number not in self._variables:  # it knows only the size of this one's domain
                name = f"#{number}"
                while name in self._names:
                    name += "'"
                self._variables[number] = LocalVariable(
                    number, name, range(self._sizes[number]), -1
                )
        problem = Problem()
        for number, variable in self._variables.items():
            domain = _members(variable, refused[number]) if number in refused else variable.domain
            if not domain:
                return None
            problem.variable(variable.name, domain)
        for term in self._own:
            problem.add(term)
        return problem

    def _term(self, claim: _Premise) -> Term:
        if isinstance(claim, ConstraintClaim):
            return claim.term
        tests = []
        for number, values in claim.allowed:
            variable = self._variables[number]
            if members := _members(variable, values):
                tests.append(("in", variable.name, const(members)))
        return ("or", *tests) if tests else 0


def _members(variable: LocalVariable, values: int) -> tuple[Value, ...]:
    bits = bin(values & ((1 << len(variable.domain)) - 1))[:1:-1]
    return tuple(value for value, bit in zip(variable.domain, bits, strict=False) if bit == "1")


def _breaks(claim: _Premise, assignment: dict[str, Value], positions: dict[int, int]) -> bool:
    if isinstance(claim, ConstraintClaim):
        return not checker.holds(claim.term, assignment)
    return not any(values >> positions[variable] & 1 for variable, values in claim.allowed)
