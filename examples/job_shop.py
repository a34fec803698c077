"""Three firms each run a machine, and every job must visit all three in its own order."""

import numpy as np

import distcsp as dc

firms = np.array(["mill", "forge", "paint"])
machine = np.array([[0, 1, 2], [0, 2, 1], [1, 2, 0]])  # for each job and step
length = np.array([[3, 2, 2], [2, 1, 4], [4, 3, 1]])

problem = dc.Problem()
start = problem.array("start", machine.shape, range(length.sum()), owner=firms[machine])
end = start + length
problem.add(end[:, :-1] <= start[:, 1:])
problem.add(dc.no_overlap(start[machine == m], length[machine == m]) for m in range(3))
problem.minimise(end[:, -1].max())

result = dc.simulate(problem, optimise=True)
print(result.objective, result[start], sep="\n")
