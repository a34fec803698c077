"""Judges an answer: assignments by the checker, and claims of absence by the reference solver.

These functions read a result's `values`, and take problems whose external constraints are read in.
"""

from distcsp.coordinator.explanation import restricted
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.progress import Progress
from distcsp.result import Result, Verification

DEFAULT_SECONDS = 60.0
OPTIMUM_SECONDS = 5.0
NOTHING_TO_VERIFY = Verification("skipped", "there is no answer to verify")
OUT_OF_TIME = Verification("unconfirmed", "the time to verify it ran out")


def refutation(faults: list[str]) -> Verification:
    more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
    return Verification("refuted", "; ".join(faults[:3]) + more)


def check_assignment(problem: Problem, result: Result) -> Verification:
    if result.values is None:
        return Verification("refuted", "it gives no assignment")
    if result.violated is not None:
        return _check_compromise(problem, result)
    if faults := checker.faults(problem, result.values):
        return refutation(faults)
    value = problem.in_decimals(checker.objective_value(problem, result.values))
    if result.objective not in (None, value):
        return Verification("refuted", f"its objective is {value}, not {result.objective}")
    if _beats(problem, value, result.bound):
        return Verification("refuted", f"its objective {value} passes its bound {result.bound}")
    return Verification("confirmed", "the assignment satisfies every hard constraint")


def _beats(problem: Problem, value: float, other: float | None) -> bool:
    return other is not None and (value > other if problem.maximises else value < other)


def _check_compromise(problem: Problem, result: Result) -> Verification:
    """An answer to an over-constrained problem must give up no more than it admits."""
    values = result.values or {}
    admitted = {entry["constraint"] for entry in result.violated or ()}
    kept = problem.with_constraints(
        constraint
        for position, constraint in enumerate(problem.constraints)
        if position not in admitted and all(name in values for name in constraint.scope)
    )
    left_out = {name for name in problem.variables if name not in values}
    if result.assignment is not None:  # a saved result must list what it leaves out
        left_out &= set(result.unassigned)
    kept.variables = {n: v for n, v in problem.variables.items() if n not in left_out}
    if faults := checker.faults(kept, values):
        return refutation(faults)
    return Verification("confirmed", "it gives up only what it lists; less is not ruled out here")


def by_agents_alone(result: Result, judgement: Verification | None) -> Verification:
    """What is known when each agent has checked its own constraints, and perhaps its own proof."""
    if result.status == "unknown":
        return NOTHING_TO_VERIFY
    if result.verification.verdict == "refuted":
        return result.verification
    if judgement is not None:
        return judgement
    if result.status == "unsat":
        return Verification("unconfirmed", "no one party sees enough to check a refutation")
    if result.status == "optimal":
        detail = "each agent checked its own constraints, but none can confirm the optimum"
        return Verification("unconfirmed", detail)
    return result.verification


def judge(
    problem: Problem, result: Result, timeout: float | None, progress: Progress | None
) -> Verification:
    if result.status == "unknown":
        return NOTHING_TO_VERIFY
    proved = "the reference solver also proves that there is none"
    if result.status != "unsat":
        verification = check_assignment(problem, result)
        settled = result.status == "sat" or result.violated is not None
        if settled or verification.verdict == "refuted":
            return verification
    elif result.conflict:
        positions = [entry["constraint"] for entry in result.conflict]
        if not all(0 <= position < len(problem.constraints) for position in positions):
            return Verification("refuted", "its conflict names constraints that do not exist")
        problem = restricted(problem, positions)
        proved = "the reference solver proves that the listed constraints alone conflict"
    from distcsp.reference import api as reference

    seconds = DEFAULT_SECONDS if timeout is None else timeout
    tick = None if progress is None else lambda _: progress("verifying", 0)
    solved = reference.solve(problem, timeout=seconds, tick=tick)
    if solved.assignment is not None and not checker.faults(problem, solved.assignment):
        if result.values is None or result.status == "unsat":
            of = " of the listed constraints" if result.conflict else ""
            return Verification("refuted", f"the reference solver found a solution{of}")
        found = checker.objective_value(problem, solved.assignment)
        claimed = checker.objective_value(problem, result.values)
        if _beats(problem, found, claimed):
            reached = problem.in_decimals(found)
            return Verification("refuted", f"the reference solver reached the objective {reached}")
        if solved.status != "unknown" and found == claimed:
            return Verification("confirmed", "the reference solver finds nothing better")
    if solved.status == "unsat" == result.status:
        return Verification("confirmed", proved)
    if solved.status == "unknown" and result.status == "optimal":
        unproved = f"the reference solver did not prove it optimal in {seconds:g} s"
        return Verification("unconfirmed", f"the assignment is a solution, but {unproved}")
    if solved.status == "unknown":
        return Verification("unconfirmed", f"the reference solver had no answer in {seconds:g} s")
    return Verification("refuted", "the reference solver disagrees, and is itself at fault")
