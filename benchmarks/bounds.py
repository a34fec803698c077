"""The centralized solver on problems with costs, with its strong bounds and without them.

    python benchmarks/bounds.py [SECONDS]

The published problems are those under DISTCSP_CORPUS/dcop whose answer is known.
"""

import csv
import os
import random
import sys
import time
from itertools import pairwise
from pathlib import Path

import distcsp

OFF, EARLY, LATE, NIGHT = range(4)


def roster(seed: int, strict: bool, nurses: int = 10, days: int = 14) -> distcsp.Problem:
    """Each shift has a cost from 0 to 9 to each nurse. `strict` needs more nights and more rest."""
    rng, problem = random.Random(seed), distcsp.Problem()
    grid = [[f"n{nurse}d{day}" for day in range(days)] for nurse in range(nurses)]

    def count(names, *shifts):
        return ("count", ("list", *names), ("list", *shifts))

    for row in grid:
        for name in row:
            problem.variable(name, range(4))
            wishes = tuple((shift, rng.randrange(10)) for shift in range(4))
            problem.add_cost(("lookup", ("list", name), ("const", wishes), 0))
        problem.add(("ge", count(row, OFF), 4))
        problem.add(("le", count(row, OFF), 6))
        problem.add(("le", count(row, NIGHT), 4))
        for today, tomorrow in pairwise(row):
            problem.add(("imp", ("eq", today, NIGHT), ("in", tomorrow, ("const", (OFF, NIGHT)))))
            if strict:
                problem.add(("imp", ("eq", today, LATE), ("ne", tomorrow, EARLY)))
        for day in range(days - 5):
            problem.add(("ge", count(row[day : day + 6], OFF), 1))
    for column in zip(*grid, strict=True):
        for shift, needed in (EARLY, 3), (LATE, 2), (NIGHT, 2 if strict else 1):
            problem.add(("ge", count(column, shift), needed))
    return problem


def problems():
    for strict in (False, True):
        for seed in range(2):
            yield f"{'strict ' * strict}roster, seed {seed}", roster(seed, strict), None
    if "DISTCSP_CORPUS" in os.environ:
        folder = Path(os.environ["DISTCSP_CORPUS"], "dcop")
        with open(folder / "answers.tsv", encoding="utf-8") as answers:
            for row in csv.DictReader(answers, delimiter="\t"):
                if not row["answer"].startswith("best"):
                    yield row["path"], distcsp.load(folder / row["path"]), row["answer"]


def main() -> None:
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 10.0
    proved, total = {True: 0, False: 0}, 0
    print("| Problem | Seconds to a proof | With `-o bounds=false` |\n| --- | ---: | ---: |")
    for name, problem, answer in problems():
        cells = []
        for bounds in proved:
            began = time.process_time()
            result = distcsp.solve(problem, options={"bounds": bounds}, timeout=seconds)
            taken = time.process_time() - began
            finished = result.status in ("optimal", "unsat")
            if finished and answer is not None:
                if answer == "unsat" or result.status == "unsat":
                    right = result.status == answer
                else:
                    right = abs(result.objective - float(answer.partition("=")[2])) <= 1e-6
                if not right:
                    sys.exit(f"{name}: {result.status}, {result.objective}, but {answer} is known")
                proved[bounds] += 1
            cells.append(f"{taken:.2f}" if finished else "none")
        total += answer is not None
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"| Published problems proved, of {total} | {proved[True]} | {proved[False]} |")


if __name__ == "__main__":
    main()
