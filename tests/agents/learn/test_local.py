"""The local solver: pigeonholes, the second solver, wide domains, slices and signals."""

import random
import signal
import subprocess
import sys
from collections import Counter
from itertools import combinations, pairwise

import pytest

import distcsp
from distcsp.agents.learn.agent import Learn
from distcsp.agents.learn.masks import WIDE, mask_of, packed, unpacked
from distcsp.agents.learn.sat import symmetry
from distcsp.agents.learn.sat.cores import Widening, shrink
from distcsp.agents.learn.sat.solver import SLICE, LocalSolver
from distcsp.coordinator import jobs
from distcsp.model import checker


def finished(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


def job_of(problem):
    return jobs.prepare(problem, "learn", {"disclose": "domains"}, 1, 0, "simulator")


def solver_of(problem):
    solver = LocalSolver(job_of(problem).problems[0], 0)
    finished(solver.encode())
    return solver


def problem_of(domains, terms):
    problem = distcsp.Problem()
    for name, domain in domains.items():
        problem.variable(name, domain)
    for term in terms:
        problem.add(term)
    return problem


def assignment(problem, solver):
    variables = enumerate(problem.variables.values())
    return {v.name: v.domain[solver.value(number)] for number, v in variables}


def core(problem, solver):
    domains = {name: v.domain for name, v in problem.variables.items()}
    return problem_of(domains, [problem.constraints[n].term for _, _, n in solver.reasons])


def crowded(seed):
    """Dense disequalities in several spellings, over small and unequal domains."""
    rng = random.Random(seed)
    domains = {f"x{i}": sorted(rng.sample(range(5), rng.randint(3, 4))) for i in range(7)}
    equal = ("const", tuple((value, value) for value in range(6)))
    terms = []
    for a, b in combinations(domains, 2):
        if rng.random() < 0.9:
            forms = [("ne", a, b)] * 8 + [("conflicts", ("list", a, b), equal)] * 2
            forms += [("gt", ("abs", ("sub", a, b)), 0), ("ne", ("add", a, 1), b), ("le", a, b)]
            terms.append(rng.choice(forms))
    terms += [("ne", rng.choice(list(domains)), rng.randrange(5)) for _ in range(6)]
    return problem_of(domains, terms)


def colouring(seed):
    rng = random.Random(seed)
    domains = {f"x{i}": range(3 + seed % 2) for i in range(11)}
    edges = [pair for pair in combinations(domains, 2) if rng.random() < 0.35 + seed % 2 * 0.2]
    return problem_of(domains, [("ne", *edge) for edge in edges] + [("eq", "x0", "x1")])


def test_counting_keeps_every_answer_and_its_cores_conflict():
    seen = Counter()
    for seed in range(80):
        problem = crowded(seed)
        solver, plain = solver_of(problem), solver_of(problem)
        finished(solver.count_pigeonholes())
        seen["counted"] += solver.formula.clauses > plain.formula.clauses
        for variable in range(7):
            for value in range(solver.size(variable)):
                answers = [s.solution(s.literals({variable: value})) for s in (solver, plain)]
                assert answers[0] is answers[1] is not None, seed
        answer = solver.solution([])
        seen[answer] += 1
        if not answer:
            assert distcsp.solve(core(problem, solver)).status == "unsat", seed
    assert min(seen["counted"], seen[True], seen[False]) >= 15


@pytest.mark.parametrize("form", ["pairs", "alldifferent", "shifted", "restricted"])
def test_a_hidden_pigeonhole_is_refuted_at_once_and_is_the_whole_core(form):
    names = [f"x{i}" for i in range(21)]
    domains = dict.fromkeys([*names, "other"], range(40 if form == "restricted" else 20))
    items = [("add", name, 3) for name in names] if form == "shifted" else names
    terms = [("ne", a, b) for a, b in combinations(items, 2)]
    if form == "alldifferent":
        terms = [("alldifferent", ("list", *names))]
    if form == "restricted":
        terms += [("lt", name, 20) for name in names]
    solver = solver_of(problem_of(domains, [*terms, ("ne", "x0", "other")]))
    assert finished(solver.search([])) is False
    assert {number for _, _, number in solver.reasons} == set(range(len(terms)))
    assert solver.formula.propagations < 3 * SLICE


@pytest.mark.parametrize("make", [crowded, colouring])
def test_the_second_solver_agrees_with_the_first(make):
    seen = Counter()
    for seed in range(50):
        problem = make(seed)
        solver = solver_of(problem)
        finished(solver.count_pigeonholes())
        # A view, and then a nogood, each tell apart values that were interchangeable.
        for step in ("alone", "view", "alone", "nogood"):
            view = {seed % 7: 2, (seed + 1) % 7: 1} if step == "view" else {}
            if step == "nogood":
                solver.learn(((seed % 7, 0b100),), (1, 0, 1), {seed % 7: solver.size(seed % 7)})
            given = solver.literals(view)
            answer = finished(solver.ask_second_solver(given))
            seen[answer] += 1
            if answer:
                assert checker.faults(problem, assignment(problem, solver)) == [], seed
                assert all(solver.value(variable) == value for variable, value in view.items())
                assert step != "nogood" or solver.value(seed % 7) == 2
            else:
                assert solver.attempt(solver.core) is False, seed
    assert min(seen[True], seen[False]) >= 20


def test_only_comparisons_for_equality_are_symmetric():
    assert symmetry.compares_only(("or", ("ne", "x", "y"), ("alldifferent", ("list", "x", "z"))))
    for term in (("ne", "x", 1), ("lt", "x", "y"), ("ne", ("add", "x", 1), "y"), ("not", "x")):
        assert not symmetry.compares_only(term)


def test_a_colouring_without_large_cliques_is_refuted():
    count, edges = 2, [(0, 1)]
    for _ in range(4):  # each of Mycielski's steps needs a further colour, and adds no triangle
        edges += [edge for a, b in edges for edge in ((a, b + count), (a + count, b))]
        edges += [(count + vertex, 2 * count) for vertex in range(count)]
        count = 2 * count + 1
    domains = {f"x{vertex}": range(5) for vertex in range(count)}
    solver = solver_of(problem_of(domains, [("ne", f"x{a}", f"x{b}") for a, b in edges]))
    assert finished(solver.search([])) is False
    assert solver.formula.propagations < 50 * SLICE


def test_a_hard_problem_is_searched_in_slices_and_never_refuted_by_a_budget():
    """A pigeonhole in Boolean variables, which has no clique to find."""
    cells = [[f"x{pigeon}_{hole}" for hole in range(13)] for pigeon in range(14)]
    terms = [("or", *row) for row in cells]
    terms += [("le", ("add", *column), 1) for column in zip(*cells, strict=True)]
    problem = problem_of({name: (0, 1) for row in cells for name in row}, terms)

    def run():
        agent = Learn(job_of(problem).setup(0))
        spent = []
        for _ in range(7):
            before = agent.checks
            assert agent.step([]) == []
            assert (agent.busy, agent.verdict) == (True, None)
            spent.append(agent.checks - before)
        return spent

    spent = run()
    assert all(SLICE / 2 < effort < 3 * SLICE for effort in spent)
    assert run() == spent


@pytest.mark.parametrize("kind", ["sum", "table", "products"])
def test_one_huge_constraint_is_encoded_in_pieces(kind):
    names = [f"x{i}" for i in range({"sum": 12_000, "table": 6, "products": 60}[kind])]
    if kind == "sum":
        term = ("le", ("add", *names), 5000)
    elif kind == "table":
        rng = random.Random(0)
        rows = tuple(tuple(rng.choices(range(60), k=6)) for _ in range(25_000))
        term = ("table", ("list", *names), ("const", rows))
    else:
        products = [("mul", a, b) for a, b in zip(names[::2], names[1::2], strict=True)]
        term = ("le", ("add", *products), 9000)
    problem = problem_of(dict.fromkeys(names, range(2 if kind == "sum" else 60)), [term])
    solver = LocalSolver(job_of(problem).problems[0], 0)
    counts = [0, *[solver.formula.clauses for _ in solver.encode()]]
    assert counts[-1] > 150_000
    assert max(b - a for a, b in pairwise(counts)) < 70_000


def wide_problem(seed):
    rng = random.Random(seed)
    gappy = [*range(-500, 1500), *range(4000, 4600, 3)]
    domains = {name: rng.choice([range(5000), range(-9000, 9000, 7), gappy]) for name in "xyz"}
    domains["small"] = range(4)
    terms = [("in", name, ("const", tuple(rng.sample(range(90), 16)))) for name in "xy"]
    terms += [
        ("eq", ("add", "x", ("mul", rng.randint(2, 60), "y")), "z"),
        ("le", ("add", "x", rng.randint(0, 60)), ("mul", "y", "small")),
        ("eq", ("mod", "z", rng.randint(20, 90)), rng.randrange(20)),
    ]
    return problem_of(domains, terms)


def has_solution(problem):
    xs, ys, total = [problem.constraints[index].term[2] for index in range(3)]
    factor = problem.constraints[2].term[1][2][1]
    return any(
        not checker.faults(problem, {"x": x, "y": y, total: x + factor * y, "small": 3})
        for x in xs[1]
        for y in ys[1]
    )


@pytest.mark.parametrize("disclose", ["domains", "constraints"])
def test_wide_domains_agree_with_exhaustive_search(disclose):
    seen = Counter()
    for seed in range(12):
        problem = wide_problem(seed)
        options = {"disclose": disclose}
        result = distcsp.simulate(
            problem, algorithm="learn", options=options, agents=2, wire=True, verify=False
        )
        if result.status == "sat":
            assert checker.faults(problem, result.assignment) == [], seed
        else:
            assert not has_solution(problem), seed
        seen[result.status] += 1
    assert min(seen["sat"], seen["unsat"]) >= 2


def test_a_wide_domain_costs_its_digits_and_is_refused_by_intervals():
    domains = dict.fromkeys("xy", range(5_000_000))
    terms = [("le", ("abs", ("sub", "x", "y")), 70_000), ("in", "y", ("const", (1000, 900_000)))]
    solver = solver_of(problem_of(domains, terms))
    assert solver.formula.clauses < 5000
    assert finished(solver.choose({0: 300_000}, [])) is False
    refusal = finished(shrink(solver, {0: 300_000}))
    finished(Widening(solver, refusal, SLICE).run())
    assert packed(refusal.allowed[0]) == (-1, 0, 71_001, 830_000, 5_000_000)


def test_sets_survive_packing():
    rng = random.Random(0)
    for size in (1, 40, WIDE, WIDE + 1, 3 * WIDE):
        for count in (0, 1, size // 2, size):
            mask = mask_of(rng.sample(range(size), count))
            assert unpacked(packed(mask)) == mask


_INTERRUPTED = """
import os, signal, subprocess, sys
from distcsp.agents.learn.sat import sums
from distcsp.agents.learn.sat.cadical import SecondSolver
from distcsp.agents.learn.sat.formula import SatFormula

heard = []
signal.signal(signal.SIGINT, lambda *_: heard.append(1))
# From another process, since the native calls hold the interpreter's lock.
send = f"import os, time\\nwhile True: os.kill({os.getpid()}, 2); time.sleep(0.001)"
sender = subprocess.Popen([sys.executable, "-c", send])
try:
    while not heard:
        pass
    formula = SatFormula()
    cells = [[formula.fresh() for _ in range(12)] for _ in range(13)]
    for row in cells:
        formula.add(row)
    for column in zip(*cells):
        sums.cardinality(formula, list(column), 1, [])
    while formula.deferred:
        list(formula.deferred.pop())
    second = SecondSolver(formula)
    list(second.update([]))
    for count in range(600, 603):
        assert second.solve([], 100_000) is None
        assert formula.solve([], 100_000) is None
        other = SatFormula()
        sums.cardinality(other, [other.fresh() for _ in range(count)], 200, [])
finally:
    sender.kill()
    sender.wait()
heard.clear()
signal.raise_signal(signal.SIGINT)
print(len(heard) > 0)
"""


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_no_call_of_pysat_takes_over_ctrl_c():
    command = [sys.executable, "-Pc", _INTERRUPTED]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100, check=False)
    assert (done.returncode, done.stdout) == (0, "True\n"), done.stderr
