"""The messages of `improve`. Those of `learn` come first, and keep their numbers.

A vector is the bytes of 64-bit floats: one for each value of each variable that the two agents
share, in the order of the variables.
"""

from typing import Final

from distcsp.protocol.messages import Field, Kind

from ...common.kinds import kind_number
from ...learn.agent import Learn

LEADER: Final = 0


def _stage(name: str, sentence: str) -> Kind:
    """It also ends the stage before it, whose moves make this version of the best solution."""
    sentence = "Adopt the trial value of {moved}. " + sentence
    return Kind(name, sentence, moved=Field.VARIABLES, version=Field.NUMBER, settings=Field.DATA)


KINDS: Final[tuple[Kind, ...]] = (
    *Learn.kinds,
    # In a step, between holders and owners.
    Kind("losses", "This is what each of your values would cost me now.", vector=Field.COSTS),
    Kind("propose", "Let us try this: {values}.", values=Field.ASSIGNMENTS),
    Kind("prices", "These are my prices for your values.", vector=Field.COSTS),
    Kind("tables", "This is how many of my tables charge each of your values.", vector=Field.COSTS),
    Kind("totals", "These are the sums over all holders, for my values.", vector=Field.COSTS),
    # In a step, between the owners of variables that must be equal.
    Kind("pool", "Add these losses to those of your equal variables.", vector=Field.COSTS),
    Kind("follow", "Keep your variables equal to mine: {values}.", values=Field.ASSIGNMENTS),
    # To the leader.
    Kind(
        "trivial",
        "My constraints hold at the first values: {first}. They hold at the last: {last}.",
        first=Field.DATA,
        last=Field.DATA,
    ),
    Kind("idle", "I have nothing more to do for now.", receivers=Field.DATA, senders=Field.DATA),
    Kind(
        "gather",  # `common.handover` describes the first three fields
        "I hand over {constraints}, and keep {kept} from private sources.",
        constraints=Field.CONSTRAINTS,
        constants=Field.DATA,
        variables=Field.DATA,
        values=Field.ASSIGNMENTS,
        preferred=Field.DATA,
        kept=Field.NUMBER,
        needed=Field.DATA,  # the variables of those that it keeps
    ),
    Kind("opening", "The first solution costs me {cost}.", cost=Field.COSTS, opening=Field.DATA),
    Kind("summary", "This is what I would gain from each trial value.", summary=Field.COSTS),
    Kind(
        "checked",
        "That would break {broken} of my constraints.",
        broken=Field.NUMBER,
        changes=Field.COSTS,
    ),
    # The leader's orders, which are read in the order sent.
    Kind("learn", "Neither the first values nor the last are a solution, so search for one."),
    # It is at position 0 or -1 of every domain, or else it is what `learn` has found.
    Kind("feasible", "We have a first solution.", position=Field.DATA),
    Kind("equal", "These agents have variables that must equal yours.", roles=Field.DATA),
    Kind("check", "May we adopt the trial value of {moved}?", moved=Field.VARIABLES),
    _stage("descend", "Then move towards a local minimum."),
    _stage("anneal", "Then search by simulated annealing."),
    _stage("price", "Then adjust the prices, to raise the bound."),
    _stage("round", "Then settle on values while prices keep them apart."),
    _stage("stop", "Then stop."),
)

LOSSES: Final[int] = kind_number(KINDS, "losses")
PROPOSE: Final[int] = kind_number(KINDS, "propose")
PRICES: Final[int] = kind_number(KINDS, "prices")
TABLES: Final[int] = kind_number(KINDS, "tables")
TOTALS: Final[int] = kind_number(KINDS, "totals")
POOL: Final[int] = kind_number(KINDS, "pool")
FOLLOW: Final[int] = kind_number(KINDS, "follow")
TRIVIAL: Final[int] = kind_number(KINDS, "trivial")
IDLE: Final[int] = kind_number(KINDS, "idle")
GATHER: Final[int] = kind_number(KINDS, "gather")
OPENING: Final[int] = kind_number(KINDS, "opening")
SUMMARY: Final[int] = kind_number(KINDS, "summary")
CHECKED: Final[int] = kind_number(KINDS, "checked")
LEARN: Final[int] = kind_number(KINDS, "learn")
FEASIBLE: Final[int] = kind_number(KINDS, "feasible")
EQUAL: Final[int] = kind_number(KINDS, "equal")
CHECK: Final[int] = kind_number(KINDS, "check")
STOP: Final[int] = kind_number(KINDS, "stop")

FIRST_OWN: Final = len(Learn.kinds)
FIRST_ORDER: Final = LEARN
