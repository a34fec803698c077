"""Tables 1 and 2 of Boussemart, Hemery, Lecoutre and Sais, "Boosting systematic search by weighting
constraints" (ECAI 2004): the assignments that MAC makes, ours beside the paper's.

Usage: python benchmarks/boussemart.py
       (with a compiled distcsp installed, and DISTCSP_CORPUS set for table 2)

Each run is `solve -a mac -o var=...`: binary branching, no restarts. The counts do not depend on
the machine, except that a run is stopped after SECONDS and shown as "over" what it had reached.
The paper does not say whether it counts a variable with one value left; distcsp does not assign
one. So the second target is also shown with one more assignment for each variable of a satisfiable
instance. The exit code is 1 if a target is missed.
"""

import statistics
import sys

from public_instances import CORPUS, have_corpus

import distcsp

SECONDS = 5
HEURISTICS = ("wdeg", "dom/wdeg", "dom/ddeg")
MERGES = {"none": "K5, {0} by {0}", "add": "K5 + Q{0}", "mul": "K5 x Q{0}"}
# The paper's assignments under each of HEURISTICS; None where it had no answer in two hours.
TABLE_1 = {
    (8, "none"): (140, 90, 60),
    (8, "add"): (500, 300, 6_300),
    (8, "mul"): (100, 700, 5_700),
    (12, "none"): (300, 200, 100),
    (12, "add"): (1_800, 3_200, 2_174_200),
    (12, "mul"): (300, 5_500, 2_017_200),
}
TABLE_2 = {
    ("scen11", "sat"): (2_690, 910, 31_810),
    ("scen02-f25", "unsat"): (660, 890, None),
    ("scen03-f10", "sat"): (680, 770, None),
    ("scen03-f11", "unsat"): (750, 800, None),
    ("scen06-w2", "unsat"): (20, 740, None),
    ("scen07-w1-f4", "sat"): (440, 480, 750),
    ("scen07-w1-f5", "unsat"): (440, 250, None),
    ("graph08-f10", "sat"): (29_640, 5_770, None),
    ("graph08-f11", "unsat"): (240, 5_070, None),
    ("graph14-f27", "sat"): (39_840, 1_620, None),
    ("graph14-f28", "unsat"): (4_600, 7_850, None),
}


def header():
    print("| Instance | " + " | ".join(f"{name} | paper" for name in HEURISTICS) + " |")
    print("| --- |" + " ---: |" * 2 * len(HEURISTICS))


def row(label, problem, answer, paper):
    """Prints it, and returns each heuristic's assignments, or None where it was stopped."""
    ours, cells = {}, [label]
    for name, theirs in zip(HEURISTICS, paper, strict=True):
        result = distcsp.solve(
            problem, algorithm="mac", options={"var": name}, timeout=SECONDS, verify=answer == "sat"
        )
        assert result.status in (answer, "unknown"), (label, name, result.status)
        made = result.metrics["assignments"]
        ours[name] = made if result.status == answer else None
        cells += [f"{made:,}" if result.status == answer else f"over {made:,}"]
        cells += ["no answer" if theirs is None else f"{theirs:,}"]
    print("| " + " | ".join(cells) + " |", flush=True)
    return ours


def table_1():
    header()
    rows = {}
    for (size, merge), paper in TABLE_1.items():
        problem = distcsp.load("queens-knights", {"n": size, "knights": 5, "merge": merge})
        rows[size, merge] = row(MERGES[merge].format(size), problem, "unsat", paper)
    ratio = rows[8, "add"]["dom/ddeg"] / rows[8, "add"]["dom/wdeg"]
    print(
        f"\nOn K5 + Q8, dom/ddeg makes {ratio:.1f} times as many as dom/wdeg (target: over 10).\n"
    )
    return ratio > 10


def table_2():
    if not have_corpus("table 2"):
        return True
    header()
    ratios, padded = [], []
    for (name, answer), paper in TABLE_2.items():
        problem = distcsp.load(CORPUS / f"rlfap/{name}.xml.xz")
        made = row(f"{name} ({answer})", problem, answer, paper)["dom/wdeg"]
        if made is not None:
            ratios.append(max(made, 1) / paper[1])
            padded.append(max(made + len(problem.variables) * (answer == "sat"), 1) / paper[1])
    mean = statistics.geometric_mean(ratios)
    print(
        f"\ndom/wdeg answers {len(ratios)} of {len(TABLE_2)}, with {mean:.2f} times the paper's"
        " assignments (geometric mean; target: at most 1.5), or"
        f" {statistics.geometric_mean(padded):.2f} times with one more for each variable solved."
    )
    return len(ratios) == len(TABLE_2) and mean <= 1.5


if __name__ == "__main__":
    sys.exit(0 if all([table_1(), table_2()]) else 1)
