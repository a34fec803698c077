"""Choosing without search, and the turn to the SAT solver when that fails."""

import random
from collections import Counter

from learning import crowded_problem, only
from problems import expression_problem, network_problem

import distcsp
from distcsp.agents.learn.agent import Learn
from distcsp.coordinator import jobs
from distcsp.model import checker
from distcsp.protocol.agent import Report


def run(problem, seed, **options):
    """The conclusion and the agents. Each channel's messages come in order, after random delays."""
    options["disclose"] = "gradual"
    job = jobs.prepare(problem, Learn, options, None, seed, "simulator")
    agents = [Learn(job.setup(agent)) for agent in range(len(job.problems))]
    rng = random.Random(seed)
    mail = [envelope for agent in agents for envelope in agent.step([])]
    while (mail or any(a.busy for a in agents)) and not any(a.verdict for a in agents):
        agent = rng.choice(agents)
        senders = {a.id for a in agents if rng.random() < 0.7}
        batch = [e for e in mail if e.receiver == agent.id and e.sender in senders]
        mail = [e for e in mail if e.receiver != agent.id or e.sender not in senders]
        mail += agent.step(batch)
    reports = [Report(a.verdict, a.values(), a.details()) for a in agents]
    return Learn.conclude(job.outline, reports, True), agents


def test_answers_are_right_with_and_without_a_solver():
    seen = Counter()
    for seed in range(150):
        problem = (network_problem, expression_problem, crowded_problem)[seed % 3](seed)
        conclusion, agents = run(problem, seed, reorder=seed % 2)
        if conclusion.status == "sat":
            variables = enumerate(problem.variables.values())
            values = {v.name: v.domain[conclusion.values[i]] for i, v in variables}
            assert checker.faults(problem, values) == [], seed
        else:
            assert distcsp.solve(only(problem, conclusion.conflict)).status == "unsat", seed
        seen.update((conclusion.status, agent.sat.encoded) for agent in agents)
    assert len(seen) == 4
    assert min(seen.values()) >= 10


def test_most_people_in_a_loose_week_build_no_solver():
    conclusion, agents = run(distcsp.load("office", {"people": 24}), 0)
    assert conclusion.status == "sat"
    assert sum(agent.sat.encoded for agent in agents) <= len(agents) / 4
