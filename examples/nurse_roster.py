"""Two wards roster their own nurses for a week, and share the night duty."""

import distcsp as dc

OFF, DAY, NIGHT = range(3)
wards = ["east"] * 3 + ["west"] * 3
wished_off = [5, 6, 2, 5, 0, 6]  # each nurse's day, which only their ward knows

problem = dc.Problem()
shift = problem.array("shift", (6, 7), range(3), owner=wards)
problem.add((shift[:3] == DAY).sum(axis=0) >= 1)
problem.add((shift[3:] == DAY).sum(axis=0) >= 2)
problem.add((shift == NIGHT).sum(axis=0) == 1)
problem.add((shift[:, :-1] == NIGHT).implies(shift[:, 1:] != DAY))
problem.add((shift == OFF).sum(axis=1) >= 2)
problem.add(shift[range(6), wished_off] == OFF, cost=1)

result = dc.simulate(problem, optimise=True)
print(result.objective, result[shift], sep="\n")
