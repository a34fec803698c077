"""Why a meeting does not fit, the smallest change that would let it in, and its next best times.

Each start is tried against the timetable as it stands. A constraint without a tag, such as one
that a program added, is quoted by its name.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from distcsp.plugins import Display, Result, Value, WhatIf

from ..model.tags import Tag
from .entries import data_of

MOST_ALTERNATIVES = 5
# What of a party's own stands in the way, and the change that would remove it.
_OWN: dict[str | None, tuple[str, str]] = {
    Tag.HOURS: ("hours", "{} could meet outside their hours"),
    Tag.BUSY: ("busy times", "{} gave up a busy time"),
    Tag.HOLIDAYS: ("holidays", "{} were not on holiday"),
    Tag.CALENDAR: ("calendar", "{} cleared that time in their calendar"),
    Tag.DAILY_LIMIT: ("max_per_day", "{}'s max_per_day were higher"),
}
_MUTUAL = (Tag.APART, Tag.ORDER)  # these hold if either of their meetings is left out
_PLURALS = ("hours", "busy times", "holidays", "other meetings")

Cause = tuple[str, str]  # whose it is, if anyone's, and what


class Obstacle(NamedTuple):
    cause: Cause
    change: str  # a clause to follow "if"
    meeting: str | None = None  # another that is in the way


class Placing(NamedTuple):
    """A meeting at one start."""

    start: Value
    changes: dict[str, Value]  # to its own variable and those that serve it
    obstacles: list[Obstacle]

    @property
    def needs(self) -> list[str]:
        return list(dict.fromkeys(obstacle.change for obstacle in self.obstacles))

    @property
    def lasting(self) -> list[Obstacle]:
        """Those that no other timetable would remove."""
        return [obstacle for obstacle in self.obstacles if obstacle.meeting is None]


class Adviser:
    def __init__(self, what_if: WhatIf, display: Display) -> None:
        self._what_if, self._display = what_if, display
        problem = self._problem = what_if.problem
        self._meetings = data_of(problem)["meetings"]
        self._serves = problem.annotations.auxiliary
        self._none = next(iter(problem.absent.values()))[0]  # all variables share this value
        self._optional = {
            variable
            for meeting in self._meetings.values()
            for variables in meeting.get("optional", {}).values()
            for variable in variables
        }
        # Focus time and optional attendance are wishes, which give way to any meeting.
        self._yielding = self._optional | {name for name, of in self._serves.items() if not of}

    def reasons(self, result: Result) -> Iterator[tuple[str, str]]:
        if result.status == "unsat":
            yield from self._of_conflict(result.conflict or ())
        elif result.values is not None and result.status != "unknown":
            left_out = [name for name in self._meetings if name in result.unassigned]
            for name in sorted(left_out, key=lambda name: -self._priority(name)):
                yield name, self._explain(f"{name} is left out", name, result.values)

    def alternatives(self, values: Mapping[str, Value], name: str) -> list[dict[str, Any]]:
        """Starts at which nothing else need change come first, the cheapest of them first."""
        placings = [p for p in self._placings(name, values) if p.start != values[name]]
        placings.sort(key=self._effort)
        free = sum(not placing.obstacles for placing in placings)
        priced = [
            (placing, self._what_if.extra_cost(values, self._with_wishes(name, placing, values)))
            for placing in placings[: max(free, MOST_ALTERNATIVES)]
        ]
        priced.sort(key=lambda pair: (self._effort(pair[0]), pair[1]))
        unseen = self._what_if.unseen(name)
        proviso = [f"{_listed(unseen)} {'are' if unseen[1:] else 'is'} free"] if unseen else []
        return [
            {"value": self._problem.labels[name][p.start], "cost": cost, "if": p.needs + proviso}
            for p, cost in priced[:MOST_ALTERNATIVES]
        ]

    def _priority(self, name: str) -> int:
        return self._problem.absent[name][1]

    def _effort(self, placing: Placing) -> tuple[int, ...]:
        """The fewest changes; then other meetings before people's own time; then the least ones."""
        others = [self._priority(each.meeting) for each in placing.obstacles if each.meeting]
        return len(placing.needs), len(placing.lasting), max(others, default=0)

    def _of_conflict(self, conflict: Iterable[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
        """Places all but one of the meetings that clash, and says what stops that one."""
        named = {self._serves.get(v, v) for entry in conflict for v in entry["variables"]}
        clashing = [name for name in self._meetings if name in named]
        if not clashing:
            return
        name = min(reversed(clashing), key=self._priority)
        others = set(clashing) - {name}
        fixed = {
            variable: self._none
            for variable in self._problem.variables
            if self._serves.get(variable, variable) not in others or variable in self._yielding
        }
        values = self._what_if.completed(fixed) if others else fixed
        if values is None:
            holders = list(dict.fromkeys(who for entry in conflict for who in entry["holders"]))
            full = f"{_listed(holders)} cannot fit in all of {len(clashing)} meetings"
            yield name, f"{full}. Leave some out, or widen the window or the hours."
            return
        rest = [other for other in clashing if other != name]
        beside = _listed(rest) if len(rest) <= 4 else f"the other {len(rest)} meetings that clash"
        yield (
            name,
            self._explain(f"{name} does not fit" + f" beside {beside}" * bool(rest), name, values),
        )

    def _explain(self, opening: str, name: str, values: Mapping[str, Value]) -> str:
        placings = self._placings(name, values, only_best=True)
        best = min((each for each in placings if each.changes), key=self._effort)
        when, unseen = self._display.text(name, best.start), self._what_if.unseen(name)
        closed = f"{_listed(unseen)}, whose calendars stay closed"
        if not best.obstacles:
            if unseen:
                return f"{opening}. It would fit at {when} if that suited {closed}."
            return f"{opening}, though it would fit at {when}. Allow the search more time."
        proviso = f", and that suited {closed}" if unseen else ""
        remedy = f"It would fit at {when} if {_listed(self._changes(best))}{proviso}."
        return f"{opening}, as {_cause(placings)}. {remedy}"

    def _changes(self, placing: Placing) -> list[str]:
        others = list(dict.fromkeys(each.meeting for each in placing.obstacles if each.meeting))
        own = list(dict.fromkeys(each.change for each in placing.lasting))
        return own + [f"{_listed(others)} made way"] * bool(others)

    def _placings(
        self, name: str, values: Mapping[str, Value], only_best: bool = False
    ) -> list[Placing]:
        """Every start, each in the room in which it meets the fewest obstacles.

        With `only_best`, a start that needs too many changes anyway is not tried against other
        meetings, which is most of the work.
        """
        rooms = list(self._meetings[name].get("rooms", {}).values())
        trial = dict(values) | dict.fromkeys([*self._yielding, *rooms], self._none)
        relevant = {each: self._relevant(each, name, trial) for each in (name, *rooms)}
        unary = [each for each in relevant[name] if len(each.scope) == 1]
        starts = [start for start in self._problem.variables[name].domain if start != self._none]
        own = {start: self._obstacles(name, unary, {name: start}) for start in starts}
        placings, fewest = [], math.inf
        for start in sorted(starts, key=lambda start: len(own[start])):
            if only_best and len(own[start]) >= max(1, fewest):
                placings.append(Placing(start, {}, own[start]))
                continue
            options = []
            for room in rooms or [name]:
                changes = dict.fromkeys(rooms, self._none) | {name: start, room: start}
                trial.update(changes)
                constraints = relevant[name] + (relevant[room] if rooms else [])
                options.append(Placing(start, changes, self._obstacles(name, constraints, trial)))
            placings.append(min(options, key=self._effort))
            fewest = min(fewest, len(placings[-1].needs))
        return placings

    def _relevant(self, variable: str, name: str, values: Mapping[str, Value]) -> list[Any]:
        """Without constraints that follow from the others, or are about a meeting not held."""
        found = []
        for constraint in self._what_if.constraints_on(variable):
            others = [v for v in constraint.scope if self._serves.get(v, v) != name]
            tag = self._tag(constraint)
            idle = tag in _MUTUAL and len(others) == 1 and values[others[0]] == self._none
            if not idle and tag != Tag.IMPLIED:
                found.append(constraint)
        return found

    def _obstacles(
        self, name: str, constraints: list[Any], values: Mapping[str, Value]
    ) -> list[Obstacle]:
        found, limits = [], []
        for constraint in self._what_if.broken(constraints, values):
            others = {self._serves.get(v, v) for v in constraint.scope} - {name}
            if not others:
                found.append(self._lasting(constraint))
            elif len(others) == 1 and self._is_mutual(constraint, name, values):
                found.append(self._in_the_way(constraint, others.pop()))
            else:
                limits.append(constraint)
        if limits:  # a meeting that makes way may bring a day back within its limit
            gone = {each.meeting: self._none for each in found if each.meeting}
            found += map(self._lasting, self._what_if.broken(limits, {**values, **gone}))
        return list(dict.fromkeys(found))

    def _is_mutual(self, constraint: Any, name: str, values: Mapping[str, Value]) -> bool:
        """Whether the other meeting is to blame. Without a tag, that has to be tried."""
        if (tag := self._tag(constraint)) is not None:
            return tag in _MUTUAL
        alone = {
            v: values[v] if self._serves.get(v, v) == name else self._none for v in constraint.scope
        }
        return not self._what_if.broken([constraint], alone)

    def _tag(self, constraint: Any) -> str | None:
        return self._problem.annotations.tags.get((constraint.name, constraint.scope))

    def _lasting(self, constraint: Any) -> Obstacle:
        tag, who = self._tag(constraint), constraint.holder
        if tag in _OWN:
            what, change = _OWN[tag]
            return Obstacle((who, what), change.format(who))
        if tag == Tag.WINDOW:
            return Obstacle(("", "its own window"), "its window were wider")
        return Obstacle(("", _quoted(constraint)), f"{_quoted(constraint)} need not hold")

    def _in_the_way(self, constraint: Any, other: str) -> Obstacle:
        causes: dict[str | None, Cause] = {
            Tag.APART: (constraint.holder, "other meetings"),
            Tag.ORDER: ("", f"its order with {other}"),
        }
        cause = causes.get(self._tag(constraint)) or ("", _quoted(constraint))
        return Obstacle(cause, f"{other} made way", other)

    def _with_wishes(
        self, name: str, placing: Placing, values: Mapping[str, Value]
    ) -> dict[str, Value]:
        """The placing's changes, and those that it brings to optional attendees and focus time."""
        trial = {**values, **placing.changes}
        guests = [v for v in self._serves if v in self._optional and self._serves[v] == name]
        trial.update(dict.fromkeys(guests, self._none))
        broken = self._what_if.broken(self._what_if.constraints_on(name), trial)
        displaced = dict.fromkeys(v for each in broken for v in each.scope if v in self._yielding)
        displaced = {v: None for v in displaced if trial[v] != self._none}
        trial.update(dict.fromkeys(displaced, self._none))
        for variable in [*guests, *displaced]:
            domain, of = self._problem.variables[variable].domain, self._serves[variable]
            for value in [v for v in domain if v == trial[of]] if of else domain:
                trial[variable] = value
                if not self._what_if.broken(self._what_if.constraints_on(variable), trial):
                    break
                trial[variable] = self._none
        return {variable: value for variable, value in trial.items() if value != values[variable]}


def _quoted(constraint: Any) -> str:
    named = constraint.name is not None
    return f'"{constraint.name}"' if named else f"a constraint on {_listed(constraint.scope[:8])}"


def _cause(placings: list[Placing]) -> str:
    """What rules out every start. Calendars, hours and limits are named before other meetings."""
    possible = [placing for placing in placings if not placing.lasting]
    own = _cover([p for p in placings if p.lasting], lambda placing: placing.lasting)
    taken = _cover(possible, lambda placing: placing.obstacles)
    if not (own and taken):
        return f"{_rule_out(own or taken)} every time"
    return f"{_rule_out(own)} all times but {len(possible)}, and {_rule_out(taken)} the rest"


def _rule_out(causes: list[Cause]) -> str:
    """Such as "Ana's and Bo's hours rule out"."""
    owners: dict[str, list[str]] = {}
    for who, what in causes:
        owners.setdefault(what, []).extend([f"{who}'s"] if who else [])
    parts = [f"{_listed(names)} {what}".lstrip() for what, names in owners.items()]
    plural = len(causes) > 1 or causes[0][1] in _PLURALS
    return f"{_listed(parts)} {'rule' if plural else 'rules'} out"


def _cover(placings: list[Placing], obstacles: Callable[[Placing], list[Obstacle]]) -> list[Cause]:
    """A few causes that rule out all of these between them, chosen greedily."""
    causes = [dict.fromkeys(each.cause for each in obstacles(placing)) for placing in placings]
    chosen = []
    while causes:
        [(commonest, _)] = Counter(cause for each in causes for cause in each).most_common(1)
        chosen.append(commonest)
        causes = [each for each in causes if commonest not in each]
    return chosen


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
