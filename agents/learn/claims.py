"""What the messages of `learn` claim. The runtime checks a refutation from these alone."""

from distcsp.protocol.claims import Claim, ConstraintClaim, NogoodClaim, VariableClaim
from distcsp.protocol.messages import Message

from ..common.handover import read_constraints, read_variables
from ..common.kinds import kind_of
from . import messages
from .nogoods import from_wire


def made_by(message: Message) -> list[Claim]:
    kind = kind_of(message)
    claims: list[Claim] = []
    if kind in (messages.NOGOOD, messages.DOMAIN, messages.OBJECTION):
        claims.append(NogoodClaim(from_wire(message[1])))
    elif kind == messages.DISPUTE:
        for nogood in message[1]:
            claims.append(NogoodClaim(from_wire(nogood)))
    elif kind == messages.HAND_OVER:
        _, constraints, constants, variables, _ = message
        for variable in read_variables(variables):
            claims.append(VariableClaim(variable.id, variable.name, variable.domain))
        for constraint in read_constraints(constraints, constants):
            claims.append(ConstraintClaim(constraint.term, constraint.scope))
    return claims
