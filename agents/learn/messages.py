"""The messages of `learn`. An epoch is the time under one order of the agents."""

from typing import Final

from distcsp.protocol.messages import Field, Kind, Role

from ..common.kinds import kind_number

KINDS: Final[tuple[Kind, ...]] = (
    Kind("ok", values=Field.ASSIGNMENTS, epoch=Field.NUMBER),
    # An introduction is (variable, size of its domain, its stakeholders, its value).
    Kind("nogood", nogood=Field.CLAUSE, introductions=Field.DATA, epoch=Field.NUMBER),
    Kind(
        "add-link", "Keep me told about {variables}.", variables=Field.VARIABLES, epoch=Field.NUMBER
    ),
    Kind("domain", nogood=Field.CLAUSE),  # of one variable, before the search
    Kind("open", "I rule out no value of {variable}.", variable=Field.VARIABLE),  # for a domain
    Kind(
        "prefer",
        "It would be best if {value}.",
        Role.OTHER,
        variable=Field.VARIABLE,
        value=Field.VALUE,
    ),
    Kind("forget", "I may have dropped the nogoods that you sent me."),
    Kind("alarm", "I keep meeting dead ends, so we need a new order.", epoch=Field.NUMBER),
    Kind("poll", "Tell me whose values cause your dead ends."),
    Kind("weights", "Here is how often I have refused each agent's values.", weights=Field.DATA),
    Kind("order", "Here is the new order of the agents.", ranks=Field.DATA),
    Kind("dispute", "To settle our dispute, here is all I have: {nogoods}.", nogoods=Field.CLAUSES),
    # The rest go to or from a mediator. `common.handover` describes the fields of a hand-over.
    # `present` is (variable, value, ...), as the sender last knew them.
    Kind(
        "hand-over",
        "I hand over {constraints}.",
        constraints=Field.CONSTRAINTS,
        constants=Field.DATA,
        variables=Field.DATA,
        present=Field.DATA,
    ),
    Kind("objection", nogood=Field.CLAUSE, present=Field.DATA),
    Kind("mediated", values=Field.ASSIGNMENTS),
    Kind("collect", "Hand me all your constraints that may be shared."),
)

OK: Final[int] = kind_number(KINDS, "ok")
NOGOOD: Final[int] = kind_number(KINDS, "nogood")
ADD_LINK: Final[int] = kind_number(KINDS, "add-link")
DOMAIN: Final[int] = kind_number(KINDS, "domain")
OPEN: Final[int] = kind_number(KINDS, "open")
PREFER: Final[int] = kind_number(KINDS, "prefer")
FORGET: Final[int] = kind_number(KINDS, "forget")
ALARM: Final[int] = kind_number(KINDS, "alarm")
POLL: Final[int] = kind_number(KINDS, "poll")
WEIGHTS: Final[int] = kind_number(KINDS, "weights")
ORDER: Final[int] = kind_number(KINDS, "order")
DISPUTE: Final[int] = kind_number(KINDS, "dispute")
HAND_OVER: Final[int] = kind_number(KINDS, "hand-over")
OBJECTION: Final[int] = kind_number(KINDS, "objection")
MEDIATED: Final[int] = kind_number(KINDS, "mediated")
COLLECT: Final[int] = kind_number(KINDS, "collect")
