"""DPOP's time and memory as the variables grow tenfold at one width, and under its memory bound.

Usage: python benchmarks/dpop.py

A band joins each variable to the seven before it by random costs, so its width is 7 at any length.
A clique of 30 is far too wide for exact tables, and gets two passes with the largest tables that
the memory allows. Variables have 4 values in a band and 10 in the clique. Encoding the messages
copies the tables, as sending them between actors does.

Each run is simulated in a fresh process, without verification.
Time is processor time. Memory is how far the run raises the peak resident size.
"""

import itertools
import multiprocessing
import random
import resource
import time

import distcsp
from distcsp.agents.optimise.dpop.agent import DPOP


class TwoLargestPasses(DPOP):
    @classmethod
    def plan(cls, outline, options, seed):
        plan = DPOP.plan(outline, options, seed)
        sizes, ranks, levels = plan.shared
        return plan._replace(shared=(sizes, ranks, levels[-1:]))

    def on_context(self, node, context, limit, best):
        if node.number == 0:
            super().on_context(node, context, limit, best)


def banded(count, width, size):
    rng, problem = random.Random(0), distcsp.Problem()
    names = [problem.variable(f"x{index}", range(size)).term for index in range(count)]
    for index, name in enumerate(names):
        for other in names[max(0, index - width) : index]:
            pairs = itertools.product(range(size), repeat=2)
            rows = tuple((*pair, rng.randint(0, 99)) for pair in pairs)
            problem.add_cost(("lookup", ("list", other, name), ("const", rows), 0))
    return problem


def measure(shape, settings):
    distcsp.simulate(banded(3, 1, 2), algorithm="dpop")  # imports all that a run needs
    problem = banded(*shape)
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    result = distcsp.simulate(problem, verify=False, **settings)
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    return result.to_dict(), time.process_time() - began, megabytes


def in_fresh_process(shape, **settings):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, (shape, settings))


def growth():
    print("| Variables | Status | Messages | Time, s | Memory, MB |")
    print("| ---: | --- | ---: | ---: | ---: |")
    rows = []
    for count in (200, 2000):
        result, seconds, megabytes = in_fresh_process((count, 7, 4), algorithm="dpop")
        messages = result["metrics"]["messages"]
        rows.append((messages, seconds, megabytes))
        print(
            f"| {count:,} | {result['status']} | {messages:,} | {seconds:.2f} | {megabytes:.0f} |"
        )
    ratios = " | ".join(f"{large / small:.1f}x" for small, large in zip(*rows, strict=True))
    print(f"| Growth | | {ratios} |")


def bounded():
    print("| `memory`, MB | Messages encoded | Memory, MB | Cost | Bound |")
    print("| ---: | --- | ---: | ---: | ---: |")
    for memory, wire in itertools.product((32, 128), (False, True)):
        settings = {"algorithm": TwoLargestPasses, "options": {"memory": memory}, "wire": wire}
        result, _, megabytes = in_fresh_process((30, 30, 10), **settings)
        figures = f"{megabytes:.0f} | {result.get('objective')} | {result.get('bound')}"
        print(f"| {memory} | {'yes' if wire else 'no'} | {figures} |")


if __name__ == "__main__":
    growth()
    print()
    bounded()
