"""Asynchronous weak-commitment search (Yokoo, 1995), with resolvent learning (Hirayama and Yokoo,
"The effect of nogood learning in distributed constraint satisfaction", 2000).

Messages: *ok*, with a value and a priority, to all neighbours; *nogood*, to all its members, who
keep it for good; and *add-link*. A constraint or nogood binds only its member of lowest priority.
A variable with no allowed value unites one small reason for each. If that nogood is new it sends
it, rises above all its neighbours and takes the value with fewest conflicts; otherwise it waits.

It terminates because priorities rise only with new nogoods, which are finitely many, and then the
order is fixed. Nobody waits for ever: the lowest member of the old nogood is bound by it. Memory
may grow exponentially.

Departures: those of the kernel and of `peers`. Each variable has its own priority, and the starting
order breaks ties. A quoted stranger has no value until it answers the add-link. Nogoods are watched
on one assignment that does not hold, and each look at one counts as a check.
"""

from typing import ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from .abt.abt import KINDS
from .abt.dynamic_order import Dynamic
from .abt.kernel import NOGOOD, OK, VariableAgent
from .common import neighbour_links
from .common.variable_state import VariableState
from .common.view import UNKNOWN, Belief, first, lowest_rank, tally

_SPAN: Final = 1 << 24  # more than there are variables, or values in a domain


@final
class Conflict:
    """Some of a variable's values, ruled out by some of its beliefs."""

    def __init__(self, values: int, others: list[Belief], condition: list[int]) -> None:
        self.values = values
        self.others = others
        self.condition = condition  # of a nogood: the value that it names for each of `others`


@final
class Memory:
    """One variable's nogoods. Invariant: each is in `_met`, or watches a value not believed."""

    def __init__(self) -> None:
        self.known: set[tuple[int, ...]] = set()
        self.sent: set[tuple[int, ...]] = set()
        self.checks = 0
        self._met: list[Conflict] = []
        self._watching: dict[int, list[Conflict]] = {}

    def add(self, nogood: Conflict) -> None:
        self._met.append(nogood)

    def notice(self, belief: Belief) -> None:
        nogoods = self._watching.pop(belief.variable * _SPAN + belief.value, None)
        if nogoods is not None:
            self._met.extend(nogoods)

    def applicable(self) -> list[Conflict]:
        self.checks = len(self._met)
        self._met = [nogood for nogood in self._met if not self._watch(nogood)]
        return self._met.copy()

    def _watch(self, nogood: Conflict) -> bool:
        for index in range(len(nogood.others)):
            belief, value = nogood.others[index], nogood.condition[index]
            if belief.value != value:
                self._watching.setdefault(belief.variable * _SPAN + value, []).append(nogood)
                return True
        return False


@mypyc_attr(allow_interpreted_subclasses=True)
class AWC(Dynamic):
    summary: ClassVar[str] = "asynchronous weak-commitment search, which keeps every nogood"
    kinds: ClassVar[tuple[Kind, ...]] = (
        Kind("ok", variable=Field.VARIABLE, value=Field.VALUE, priority=Field.NUMBER),
        KINDS[1],  # by rising variable id
        KINDS[2],
        neighbour_links.REFUSAL,
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._priorities: dict[int, int] = {}
        self._memories = {variable: Memory() for variable in self.processes}

    def _rank(self, variable: int) -> int:
        """Smaller is higher. It stays above `lowest_rank`'s -1 for as long as any run can last."""
        return ((1 << 36) - self._priorities.get(variable, 0)) * _SPAN + self.ranks[variable]

    def on_start(self) -> None:
        for process in self.ordered:
            process.node.rank = self._rank(process.node.id)
        super().on_start()

    def on_message(self, sender: int, message: Message) -> None:
        if message[0] == OK:
            self._priorities[message[1]] = message[3]
            self.on_ok(message[1], message[2])
        else:
            self.on_nogood(sender, message[1])

    def on_ok(self, variable: int, value: int) -> None:
        self.guard.see(variable, value)
        rank = self._rank(variable)
        for link in self.links.get(variable, []):
            belief = link.belief
            if belief.value != value or belief.rank != rank:
                belief.value, belief.rank = value, rank
                self._memories[link.process.node.id].notice(belief)
                if rank < link.process.node.rank:
                    self.wake(link.process)

    def on_nogood(self, sender: int, nogood: tuple[int, ...]) -> None:
        for place in range(0, len(nogood), 2):
            process = self.processes.get(nogood[place])
            if process is None or nogood in self._memories[nogood[place]].known:
                continue
            node, rest = process.node, nogood[:place] + nogood[place + 2 :]
            for variable in rest[::2]:
                if variable not in node.view:
                    self.on_stranger(process, node.belief(variable))
            others = [node.view[variable] for variable in rest[::2]]
            self._memories[node.id].known.add(nogood)
            self._memories[node.id].add(Conflict(1 << nogood[place + 1], others, list(rest[1::2])))
            self.wake(process)

    def send_ok(self, process: VariableAgent, audience: list[int]) -> None:
        node = process.node
        message: Message = (OK, node.id, node.value, self._priorities.get(node.id, 0))
        for agent in audience:
            self.send(agent, message)

    def evaluate(self, process: VariableAgent) -> None:
        node = process.node
        conflicts = self._conflicts(node)
        binding = [c for c in conflicts if lowest_rank(c.others) < node.rank]
        free = node.domain
        for conflict in binding:
            free &= ~conflict.values
        if node.value != UNKNOWN and free >> node.value & 1:
            node.checks += sum(
                [1 for check in node.filters if lowest_rank(check.others) < node.rank]
            )
        else:
            node.checks += len(node.filters) * node.size
            if free:
                node.value = _least_conflicting(node, free, conflicts)
            elif self._give_up(process, binding) or node.value == UNKNOWN:
                free = node.domain
                for conflict in conflicts:
                    if not conflict.others:
                        free &= ~conflict.values
                node.value = _least_conflicting(node, free or node.domain, conflicts)
        self.publish(process)

    def _conflicts(self, node: VariableState) -> list[Conflict]:
        memory = self._memories[node.id]
        conflicts = memory.applicable()
        node.checks += memory.checks
        for check in node.filters:
            rejected = node.domain & ~check.allowed()
            if rejected:
                conflicts.append(Conflict(rejected, check.others, []))
        return conflicts

    def _give_up(self, process: VariableAgent, binding: list[Conflict]) -> bool:
        """Sends the resolvent and rises. False if it must wait instead."""
        node = process.node
        members: dict[int, int] = {}
        unexplained = node.domain
        for conflict in sorted(binding, key=_smallest_then_highest):
            if conflict.values & unexplained:
                unexplained &= ~conflict.values
                for belief in conflict.others:
                    members[belief.variable] = belief.value
        nogood = tuple([n for variable in sorted(members) for n in (variable, members[variable])])
        sent = self._memories[node.id].sent
        if not nogood:
            self.verdict = "unsat"
        if not nogood or nogood in sent:
            return False
        sent.add(nogood)
        for owner in sorted({self.owners[variable] for variable in members}):
            if owner == self.id:
                self.on_nogood(owner, nogood)
            else:
                self.send_up(owner, (NOGOOD, nogood))
        self._priorities[node.id] = 1 + max([self._priorities.get(v, 0) for v in node.view])
        node.rank = self._rank(node.id)
        process.announced = UNKNOWN  # the priority is news even if the value is not
        return True


def _smallest_then_highest(conflict: Conflict) -> tuple[int, int]:
    return len(conflict.others), lowest_rank(conflict.others)


def _least_conflicting(node: VariableState, candidates: int, conflicts: list[Conflict]) -> int:
    costs = [0] * node.size
    tally(costs, node.domain & ~candidates, len(conflicts) + 1)
    for conflict in conflicts:
        if conflict.condition:
            costs[first(conflict.values)] += 1
        else:
            tally(costs, conflict.values, 1)
    least = min(costs)
    if node.preferred != UNKNOWN and costs[node.preferred] == least:
        return node.preferred
    return costs.index(least)
