"""Problems and a traced run, for the tests of `learn`."""

import random

import distcsp
from distcsp.coordinator import jobs
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import parse_delay


def crowded_problem(seed):
    """Large enough for nogoods to name unlinked variables; the reference solver judges it."""
    rng = random.Random(seed)
    plain = distcsp.load("random", {"n": 12, "d": 4, "density": 0.35, "tightness": 0.42}, seed)
    problem = distcsp.Problem()
    agents = [f"a{i}" for i in range(rng.randint(2, 12))]
    for variable in plain.variables.values():
        problem.variable(variable.name, variable.domain, rng.choice(agents))
    for constraint in plain.constraints:
        problem.add(constraint.term, holder=rng.choice([None, rng.choice(agents)]))
    problem.add(("ne", rng.choice(list(problem.variables)), 0), holder=rng.choice(agents))
    return problem


def only(problem, ids):
    part = distcsp.Problem()
    for variable in problem.variables.values():
        part.variable(variable.name, variable.domain)
    for index in ids:
        part.add(problem.constraints[index].term)
    return part


def office(people, seed=0, slots=20):
    """Teams of six, whose calendars are 30% full."""
    rng = random.Random(seed)
    problem = distcsp.Problem()
    free = [tuple(rng.sample(range(slots), slots * 7 // 10)) for _ in range(people)]
    diaries = [[] for _ in free]
    for index in range(people):
        team = rng.randrange(people // 6) * 6
        attendees = rng.sample(range(team, team + 6), rng.randint(2, 3))
        name = f"m{index}"
        problem.variable(name, range(slots), f"p{attendees[0]}")
        for person in attendees:
            problem.add(("in", name, ("const", free[person])), holder=f"p{person}")
            for other in diaries[person]:
                problem.add(("ne", name, other), holder=f"p{person}")
            diaries[person].append(name)
    return problem


def traced(problem, **options):
    """The result, and each message as (sender, receiver, message), by name."""
    job = jobs.prepare(problem, "learn", options, None, 0, "simulator")
    events = []
    outcome = simulation.simulate(job, parse_delay("none"), timeout=20, observer=events.extend)
    names = job.outline.agents
    return jobs.collect(problem, job, outcome), [(names[e[2]], names[e[3]], e[5]) for e in events]
