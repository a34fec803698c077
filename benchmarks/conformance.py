"""The long run of the conformance suite: every registered algorithm on 2,000 random problems.

Usage: python benchmarks/conformance.py [PROBLEMS [ALGORITHM ...]]

The seeds differ from those of the tests. The suite draws the options that are choices. Thresholds
that small problems seldom reach get a second run, at their lowest. Local search gets 100 cycles, so
that it spends its time on many problems and not on the unsolvable ones. A wrong answer or a hang
ends the run with its shrunk problem. Algorithms that optimise get problems with costs.
"""

import sys

from distcsp import registry
from distcsp.testing import check

FIRST_SEED = 100_000
OPTIONS = {
    "abt-temp": [{}, {"lease": 1}],
    "concdb": [{}, {"split": 1}],
    "dba": [{"cycles": 100}],
    "dsa": [{"cycles": 100}],
    "dpop": [{}, {"entries": 2}],
    "maxsum": [{"cycles": 10}],
    "mgm": [{"cycles": 10}],
    "learn": [{}, {"reorder": 1, "capacity": 0}],
}


def main(problems=2000, *algorithms):
    print("| Algorithm | sat | optimal | unsat | unknown | Under every schedule | Messages |")
    print("| --- |" + " ---: |" * 6)
    for name in algorithms or registry.names(registry.ALGORITHMS):
        for options in OPTIONS.get(name, [{}]):
            label = " ".join([name, *(f"{key}={value}" for key, value in options.items())])
            tally = check(name, options, problems=int(problems), seed=FIRST_SEED)
            if tally.overruns:
                sys.exit(f"{label} reached the step bound {tally.overruns} times")
            counts = [tally.statuses[status] for status in ("sat", "optimal", "unsat", "unknown")]
            counts += [tally.exhausted, tally.messages.total()]
            print(f"| `{label}` | " + " | ".join(f"{n:,}" for n in counts) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
