"""Three contractors share five tasks, and each holds its own prices and working hours."""

import numpy as np

import distcsp as dc

contractors = ["ana", "bo", "cy"]
price = np.array([[4, 6, 3, 8, 5], [5, 4, 6, 7, 3], [6, 5, 4, 5, 6]])
hours, available = np.array([3, 2, 4, 3, 2]), [5, 4, 7]

problem = dc.Problem()
who = problem.array("who", 5, range(3), owner="client")
for c in range(3):
    problem.add((who == c) @ hours <= available[c], holder=contractors[c])
    problem.add_cost((who == c) @ price[c], holder=contractors[c])

result = dc.simulate(problem, optimise=True)
print(result.objective, result[who], sep="\n")
