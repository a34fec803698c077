"""Cumulative, by time-tabling: the parts of tasks that are certain push the other tasks away."""

from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import BOUNDS, Var


class _Task:
    def __init__(self, start: Var, length: Var, height: Var) -> None:
        self.start = start
        self.length = length
        self.height = height
        # What the profile holds of it: `load` from `begin` to before `end`, or nothing.
        self.begin = 0
        self.end = 0
        self.load = 0


class _Step:
    def __init__(self, begin: int, end: int, load: int) -> None:
        self.begin = begin
        self.end = end
        self.load = load


class Cumulative(Propagator):
    """At no time do the running tasks weigh more than the limit. No height or limit is negative."""

    def __init__(
        self, starts: list[Var], lengths: list[Var], heights: list[Var], limit: Var
    ) -> None:
        super().__init__([*starts, *lengths, *heights, limit])
        self.tasks = [_Task(starts[i], lengths[i], heights[i]) for i in range(len(starts))]
        self.limit = limit
        self.event = BOUNDS
        self.costly = True

    def propagate(self, store: DomainStore) -> bool:
        profile, limit = self._profile(), self.limit
        peak = 0
        for step in profile:
            peak = max(peak, step.load)
        if not store.narrow(limit, peak, limit.high):
            return False
        for task in self.tasks:
            store.spend(len(profile))
            if task.length.low <= 0:
                continue
            if not store.narrow(task.height, 0, limit.high):
                return False
            if peak + task.height.high > limit.high and not self._push(store, task, profile):
                return False
        return True

    def _profile(self) -> list[_Step]:
        changes: dict[int, int] = {}
        for task in self.tasks:
            task.begin, task.end = task.start.high, task.start.low + task.length.low
            task.load = task.height.low
            if task.begin < task.end and task.load > 0:
                changes[task.begin] = changes.get(task.begin, 0) + task.load
                changes[task.end] = changes.get(task.end, 0) - task.load
        times = sorted(changes)
        profile: list[_Step] = []
        load = 0
        for i in range(len(times) - 1):
            load += changes[times[i]]
            if load > 0:
                profile.append(_Step(times[i], times[i + 1], load))
        return profile

    def _push(self, store: DomainStore, task: _Task, profile: list[_Step]) -> bool:
        start, length, limit = task.start, task.length.low, self.limit.high
        low, high = start.low, start.high
        barred = 0
        for step in profile:
            if task.begin <= step.begin and step.end <= task.end:
                if not store.narrow(task.height, 0, limit - step.load + task.load):
                    return False
            elif step.load + task.load > limit:
                if not start.wide:
                    barred |= start.domain.between(step.begin - length + 1, step.end - 1)
                elif step.begin - length < low < step.end:
                    low = step.end
                elif step.begin - length < high < step.end:
                    high = step.begin - length
        if start.wide:
            return store.narrow(start, low, high)
        return store.keep(start, start.domain.full ^ barred)
