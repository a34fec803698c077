"""Maximum gain messages, and MGM-2 (Maheswaran, Pearce and Tambe, "Distributed algorithms for DCOP:
a graphical-game-based approach", 2004).

Messages: *gain* tells the neighbours how much a variable could save. It moves only if that beats
them all, so no two neighbours move apart from each other, and the cost never rises. It ends where
no single move helps.

With `pairs`, each variable first becomes an offerer by the toss of a coin, and sends one neighbour
an *offer*. A variable that has made none may *accept* the best joint move, if that beats its own.
Both then announce the joint gain, and move if each tells the other to *go*.

Departures: those of `costs`. An offer is the offerer's row of costs, from which the
receiver works out every joint move. Two variables that share a private constraint do not pair up,
because the receiver might not know what it makes of a joint move.
"""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Final, NamedTuple

import numpy as np

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind

from ...common.kinds import kind_number
from ...local_search.cycles import CYCLES
from .costs import ROW_KINDS, AnytimeSearch

KINDS: Final[tuple[Kind, ...]] = (
    *ROW_KINDS,
    # Items: variable, gain, and the variable that breaks a tie.
    Kind("gain", "Here is the most that each of my variables could gain.", gains=Field.COSTS),
    # Items: offerer, receiver, row.
    Kind("offer", "Here are my offers to move together, if any.", offers=Field.COSTS),
    # Items: offerer, receiver, the offerer's value, joint gain.
    Kind("accept", "Here are the offers that I accept, if any.", moves=Field.COSTS),
    Kind("go", "Here are the joint moves that can go ahead, if any.", partners=Field.DATA),
)
GAIN: Final[int] = kind_number(KINDS, "gain")
OFFER: Final[int] = kind_number(KINDS, "offer")
ACCEPT: Final[int] = kind_number(KINDS, "accept")
GO: Final[int] = kind_number(KINDS, "go")


class Intention(NamedTuple):
    gain: float
    value: int
    partner: int  # the variable itself, if it would move alone


class MGM(AnytimeSearch):
    summary: ClassVar[str] = "optimises by the moves of greatest gain; it may miss the optimum"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        CYCLES,
        Parameter("pairs", False, "let two neighbours move together, as in MGM-2"),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._pairs: bool = setup.options["pairs"]
        self._intentions: dict[int, Intention] = {}
        self._neighbours: dict[int, set[int]] = {variable: set() for variable in self.sizes}
        barred = {variable: {variable} for variable in self.sizes}
        for edge in self.edges:
            for variable in edge.scope:
                if variable in self.sizes:
                    self._neighbours[variable].update(edge.scope)
                    barred[variable].update(() if edge.holder is None else edge.scope)
        self._partners = {v: sorted(self._neighbours[v] - barred[v]) for v in self.sizes}

    def has_settled(self, unchanged: int) -> bool:
        return unchanged > 0 and not self._pairs

    def decide(self) -> Iterator[int]:
        yield from self.update_rows()
        for variable in self.sizes:
            _, gain = self.cost_and_gain(variable)
            self._intentions[variable] = Intention(gain, self.best_value(variable), variable)
        if self._pairs:
            yield from self._pair_up()
        winners = yield from self._compare_gains()
        if self._pairs:
            winners = yield from self._those_whose_partners_won(winners)
        for variable in winners:
            self.cycles.move(variable, self._intentions[variable].value)

    def _compare_gains(self) -> Generator[int, None, list[int]]:
        """Returns the winners. Partners make the same bid, and no two others do."""
        bids = {v: (v, i.gain, min(v, i.partner)) for v, i in self._intentions.items()}
        items = {agent: [bids[v] for v in wanted] for agent, wanted in self.cycles.needs.items()}
        heard = yield from self.cycles.exchange(GAIN, items)
        ranks = {variable: (gain, -lower) for variable, gain, lower in [*bids.values(), *heard]}
        return [
            variable
            for variable, neighbours in self._neighbours.items()
            if ranks[variable][0] > 0 and all(ranks[v] <= ranks[variable] for v in neighbours)
        ]

    def _pair_up(self) -> Iterator[int]:
        """Post: if one variable intends to move with another, so does the other with it."""
        items: dict[int, list[Any]] = {}
        offerers = {v for v, partners in self._partners.items() if partners and self._toss()}
        for variable in sorted(offerers):
            receiver = self.cycles.random.choice(self._partners[variable])
            self.address(items, receiver, (variable, receiver, tuple(self.rows[variable])))
        offers = yield from self.cycles.exchange(OFFER, items)
        accepted: dict[int, tuple[int, int, int, float]] = {}
        for offerer, receiver, row in offers:
            if receiver not in offerers:
                gain, theirs, own = self.best_joint_move(offerer, row, receiver)
                if gain > self._intentions[receiver].gain:
                    self._intentions[receiver] = Intention(gain, own, offerer)
                    accepted[receiver] = (offerer, receiver, theirs, gain)
        items = {}
        for acceptance in accepted.values():
            self.address(items, acceptance[0], acceptance)
        answers = yield from self.cycles.exchange(ACCEPT, items)
        for offerer, receiver, value, gain in answers:
            self._intentions[offerer] = Intention(gain, value, receiver)

    def best_joint_move(self, offerer: int, row: Any, receiver: int) -> tuple[float, int, int]:
        """The gain, and the values of the offerer and of the receiver."""
        common = sum(
            [
                self.section(table, (offerer, receiver))
                for table in self.tables_of[receiver]
                if offerer in table.scope
            ],
            np.zeros(()),
        )
        common = common if offerer < receiver else common.T
        theirs, own = self.cycles.view[offerer], self.cycles.view[receiver]
        # Each row includes the common tables at the other's present value.
        apart = np.array(row) - common[:, own], np.array(self.rows[receiver]) - common[theirs]
        joint = apart[0][:, None] + apart[1] + common
        self.checks += int(joint.size)
        first, second = divmod(int(joint.argmin()), len(self.rows[receiver]))
        return float(joint[theirs, own] - joint[first, second]), first, second

    def _those_whose_partners_won(self, winners: list[int]) -> Generator[int, None, list[int]]:
        items: dict[int, list[Any]] = {}
        for variable in winners:
            partner = self._intentions[variable].partner
            self.address(items, partner, partner)
        cleared = yield from self.cycles.exchange(GO, items)
        return sorted(set(winners).intersection(cleared))

    def _toss(self) -> bool:
        draw: float = self.cycles.random.random()
        return draw < 0.5
