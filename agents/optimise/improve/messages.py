"""The messages of `improve`. Those of `learn` come first, and keep their numbers.

A vector is the bytes of 64-bit floats: one for each value of each variable that the two agents
share, in the order of the variables.
"""

from typing import Final

from distcsp.protocol.messages import Field, Kind

from ...common.kinds import kind_number
from ...learn.agent import Learn

LEADER: Final = 0

KINDS: Final[tuple[Kind, ...]] = (
    *Learn.kinds,
    # Whether its constraints hold if every variable has its first value, and if it has its last.
    Kind("ends", first=Field.DATA, last=Field.DATA),
    Kind("learn"),  # neither is a solution
    # The receivers and senders of the messages of `learn` since the agent was last idle.
    Kind("idle", receivers=Field.DATA, senders=Field.DATA),
    Kind("feasible", end=Field.DATA),  # 0: first values; -1: last values; None: those of `learn`
    # Only under `disclose=constraints`. `kept` lists the variables of what has not been sent.
    Kind("gather", problem=Field.CONSTRAINTS, values=Field.ASSIGNMENTS, kept=Field.DATA),
    Kind("propose", values=Field.ASSIGNMENTS),  # from an owner to a holder
    Kind("losses", vector=Field.DATA),  # the reply: how much worse each value is than the best
    Kind("pool", vector=Field.DATA),  # the losses of variables that follow the receiver's
    Kind("follow", values=Field.DATA),  # the reply
    Kind("prices", vector=Field.DATA),  # from a holder to an owner
    Kind("tables", vector=Field.DATA),  # likewise, once: how many of its tables charge prices
    Kind("totals", vector=Field.DATA),  # the reply to either: the sums over all holders
    Kind("summary", summary=Field.DATA),  # to the leader, at the end of a stage
    Kind("check", moved=Field.DATA),  # to an agent with doubts: could these variables change?
    Kind("checked", allowed=Field.DATA),
    # The reply to a summary: the variables that take their trial values, and what comes next.
    Kind("stage", moved=Field.DATA, version=Field.NUMBER, stage=Field.DATA, ties=Field.DATA),
)

ENDS: Final[int] = kind_number(KINDS, "ends")
LEARN: Final[int] = kind_number(KINDS, "learn")
IDLE: Final[int] = kind_number(KINDS, "idle")
FEASIBLE: Final[int] = kind_number(KINDS, "feasible")
GATHER: Final[int] = kind_number(KINDS, "gather")
PROPOSE: Final[int] = kind_number(KINDS, "propose")
LOSSES: Final[int] = kind_number(KINDS, "losses")
POOL: Final[int] = kind_number(KINDS, "pool")
FOLLOW: Final[int] = kind_number(KINDS, "follow")
PRICES: Final[int] = kind_number(KINDS, "prices")
TABLES: Final[int] = kind_number(KINDS, "tables")
TOTALS: Final[int] = kind_number(KINDS, "totals")
SUMMARY: Final[int] = kind_number(KINDS, "summary")
CHECK: Final[int] = kind_number(KINDS, "check")
CHECKED: Final[int] = kind_number(KINDS, "checked")
STAGE: Final[int] = kind_number(KINDS, "stage")
