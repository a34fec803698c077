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
    # The receivers and senders of the messages of `learn` since the agent was last idle.
    Kind("idle", receivers=Field.DATA, senders=Field.DATA),
    Kind("feasible"),  # `learn` has ended
    # Only under `disclose=constraints`. `kept` lists the variables of what has not been sent.
    Kind("handover", problem=Field.DATA, values=Field.ASSIGNMENTS, kept=Field.DATA),
    Kind("propose", values=Field.ASSIGNMENTS),  # from an owner to a holder
    Kind("losses", vector=Field.DATA),  # the reply: how much worse each value is than the best
    Kind("prices", vector=Field.DATA, tables=Field.DATA),  # from a holder to an owner
    Kind("totals", vector=Field.DATA, tables=Field.DATA),  # the reply: the sums of all prices
    Kind("summary", summary=Field.DATA),  # to the leader, at the end of a stage
    Kind("stage", accepted=Field.DATA, version=Field.NUMBER, stage=Field.DATA),  # the reply
)

IDLE: Final[int] = kind_number(KINDS, "idle")
FEASIBLE: Final[int] = kind_number(KINDS, "feasible")
HANDOVER: Final[int] = kind_number(KINDS, "handover")
PROPOSE: Final[int] = kind_number(KINDS, "propose")
LOSSES: Final[int] = kind_number(KINDS, "losses")
PRICES: Final[int] = kind_number(KINDS, "prices")
TOTALS: Final[int] = kind_number(KINDS, "totals")
SUMMARY: Final[int] = kind_number(KINDS, "summary")
STAGE: Final[int] = kind_number(KINDS, "stage")
