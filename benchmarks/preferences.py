"""Offices whose people each avoid four half-days: the agents beside CP-SAT on the pooled data.

The agents run in the simulator with default options, and read everyone's calendar. Their time is
the processor time of loading, search and verification, and is set beside that of the same office
without preferences, which is the mean of a run before and one after. CP-SAT is given a model of
its own, made from the office's text and not from distcsp's constraints.

Usage: python benchmarks/preferences.py [PEOPLE ...]
"""

import sys
import tempfile
import time
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

from ortools.sat.python import cp_model

import distcsp
from distcsp.parameters import resolve
from distcsp.scenarios.meetings.generator import Office
from distcsp.scenarios.meetings.office import SCENARIO

SEEDS = (0, 1, 2)
SLOTS = 16  # in a day, of half an hour
SECONDS = 60


def office(people, preferences, seed):
    given = {"people": people, "preferences": preferences}
    return Office(resolve(SCENARIO.parameters, given), seed)


def busy_slots(made, name):
    diary = made.diaries[name]
    stand_ups = range(0, made.slots, SLOTS) if diary.stand_up else ()
    return {*stand_ups, *(s for at, length, _ in diary.events for s in range(at, at + length))}


def slot_cost(made, name, slot):
    start = datetime.min + timedelta(hours=9, minutes=30 * (slot % SLOTS))
    half = "09:00-13:00" if start.hour < 13 else "13:00-17:00"
    return 30 * made.avoided[name].get(f"{made.days[slot // SLOTS]:%a} {half}", 0)


def optimum(made):
    """One Boolean for each meeting and start, and at most one meeting in a party's slot."""
    model, costs, starts = cp_model.CpModel(), [], {}
    covering = defaultdict(lambda: defaultdict(list))  # by party and slot, then by meeting
    busy = {name: busy_slots(made, name) for name in made.diaries}
    lengths = {name: meeting["duration"] // 30 for name, meeting in made.meetings.items()}
    for name, meeting in made.meetings.items():
        parties = [*meeting["attendees"], *filter(None, [meeting.get("room")])]
        chosen = {}
        for start in range(made.slots):
            slots = range(start, start + lengths[name])
            if start % SLOTS + len(slots) <= SLOTS and all(
                busy[p].isdisjoint(slots) for p in parties
            ):
                chosen[start] = model.new_bool_var("")
                cost = sum(slot_cost(made, p, s) for p in meeting["attendees"] for s in slots)
                costs.append(cost * chosen[start])
                for key in ((party, slot) for party in parties for slot in slots):
                    covering[key][name].append(chosen[start])
        model.add_exactly_one(chosen.values())
        starts[name] = chosen
    for meetings in covering.values():
        model.add_at_most_one(literal for literals in meetings.values() for literal in literals)
    for name, meeting in made.meetings.items():
        for earlier in meeting.get("after", ()):
            first, second = (sum(s * x for s, x in starts[n].items()) for n in (earlier, name))
            model.add(first + lengths[earlier] <= second)
    # A meeting with a room is at the head office, which is one slot from the laboratory.
    for pair in combinations(made.meetings, 2):
        one, other = (made.meetings[name] for name in pair)
        apart = ("room" in one and "location" in other) or ("location" in one and "room" in other)
        if apart and set(one["attendees"]) & set(other["attendees"]):
            for a, b in (pair, pair[::-1]):
                for start, literal in starts[a].items():
                    if (end := start + lengths[a]) % SLOTS and end in starts[b]:
                        model.add_implication(literal, ~starts[b][end])
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 8
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def measure(folder, made):
    path = str(Path(folder, "office.yaml"))
    made.write(path)
    started = time.process_time()
    result = distcsp.simulate(path)
    assert result.status in ("sat", "optimal") and result.verification.verdict != "refuted"
    return result, time.process_time() - started


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    sizes = [int(size) for size in sys.argv[1:]] or [40, 200]
    headers = ("People", "Seed", "Optimum", "Objective", "Above", "Bound", "Below")
    headers += ("CPU seconds", "Without preferences", "Ratio")
    row(*headers)
    row(*["---"] * len(headers))
    with tempfile.TemporaryDirectory() as folder:
        measure(folder, office(8, True, 0))  # imports are not timed
        for people, seed in ((people, seed) for people in sizes for seed in SEEDS):
            made, plain = office(people, True, seed), office(people, False, seed)
            best, before = optimum(made), measure(folder, plain)[1]
            result, seconds = measure(folder, made)
            usual = (before + measure(folder, plain)[1]) / 2
            assert result.bound <= best <= result.objective
            above, below = result.objective / best - 1, 1 - result.bound / best
            quality = (f"{result.objective:,}", f"{above:.1%}", f"{result.bound:,}", f"{below:.1%}")
            times = (f"{seconds:.1f}", f"{usual:.1f}", f"{seconds / usual:.1f}")
            row(people, seed, f"{best:,}", *quality, *times)


if __name__ == "__main__":
    main()
