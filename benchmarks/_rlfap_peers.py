"""Solves a radio-link instance with another library, for ace.py, and prints the status.

Usage: python benchmarks/_rlfap_peers.py cp-sat|python-constraint FILE

Neither library reads XCSP3, so distcsp reads the file. Every constraint is |x - y| > k or
|x - y| = k. CP-SAT gets each as a linear constraint with a hole in its domain, and one worker;
python-constraint gets a function, and its default solver.
"""

import sys

import distcsp
from distcsp.model import checker


def distances(problem):
    for constraint in problem.constraints:
        match constraint.term:
            case ("gt" | "eq" as relation, ("abs", ("sub", str(x), str(y))), int(gap)):
                yield x, y, relation, gap
            case other:
                raise ValueError(f"not a distance: {other}")


def cp_sat(problem):
    from ortools.sat.python import cp_model

    model, domain = cp_model.CpModel(), cp_model.Domain
    named = {
        name: model.new_int_var_from_domain(domain.from_values(list(variable.domain)), name)
        for name, variable in problem.variables.items()
    }
    for x, y, relation, gap in distances(problem):
        near, exact = domain(-gap, gap), domain.from_values([-gap, gap])
        allowed = exact if relation == "eq" else near.complement()
        model.add_linear_expression_in_domain(named[x] - named[y], allowed)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    assert status == cp_model.OPTIMAL
    return {name: solver.value(variable) for name, variable in named.items()}


def python_constraint(problem):
    import constraint

    def test(relation, gap):
        if relation == "eq":
            return lambda a, b: abs(a - b) == gap
        return lambda a, b: abs(a - b) > gap

    model = constraint.Problem()
    for name, variable in problem.variables.items():
        model.addVariable(name, list(variable.domain))
    for x, y, relation, gap in distances(problem):
        model.addConstraint(test(relation, gap), (x, y))
    return model.getSolution()


if __name__ == "__main__":
    loaded = distcsp.load(sys.argv[2])
    solution = {"cp-sat": cp_sat, "python-constraint": python_constraint}[sys.argv[1]](loaded)
    assert solution is None or not checker.faults(loaded, solution)
    print("unsat" if solution is None else "sat")
