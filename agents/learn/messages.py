"""The messages of `learn`. An epoch is the time under one order of the agents."""

from typing import Final

from distcsp.protocol.messages import Field, Kind

from ..common.kinds import kind_number

KINDS: Final[tuple[Kind, ...]] = (
    Kind("ok", values=Field.ASSIGNMENTS, epoch=Field.NUMBER),
    # An introduction is (variable, size of its domain, its stakeholders, its value).
    Kind("nogood", nogood=Field.CLAUSE, introductions=Field.DATA, epoch=Field.NUMBER),
    Kind("add-link", variables=Field.DATA, epoch=Field.NUMBER),
    Kind("domain", nogood=Field.CLAUSE),  # of one variable, before the search
    Kind("open", variable=Field.VARIABLE),  # instead of a domain, when no value is ruled out
    Kind("prefer", variable=Field.VARIABLE, value=Field.VALUE),
    Kind("forget"),  # the sender may have dropped the receiver's nogoods
    Kind("alarm", epoch=Field.NUMBER),  # asks the leader for a new order
    Kind("poll"),  # the leader asks for the weights
    Kind("weights", weights=Field.DATA),
    Kind("order", ranks=Field.DATA),
    Kind("dispute", nogoods=Field.DATA),  # all the sender's own nogoods on disputed variables
    # The rest go to or from a mediator. A constraint is (id, term, scope), and its term refers to
    # `constants` by position. `present` is (variable, value, ...), as the sender last knew them.
    Kind(
        "hand-over",
        constraints=Field.DATA,
        constants=Field.DATA,
        variables=Field.DATA,
        present=Field.DATA,
    ),
    Kind("objection", nogood=Field.CLAUSE, present=Field.DATA),
    Kind("mediated", values=Field.ASSIGNMENTS),
    Kind("collect"),  # asks for all the constraints that may travel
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
