"""`learn` beside `abt` under one time limit, and the rule of `auto`.

  csplib       the 27 meeting instances, an agent for each person, in the lock-step simulator
  rlfap        the 12 radio link files, with 8 and with 32 agents, likewise
  reorder      instances that are hard for `learn`, with and without reordering the agents
  ray          the 12 files with 8 agents on Ray, against the whole process of `distcsp solve`
  auto         problems of each shape: what `auto` picks, and how the candidates fare
  auto_on_ray  likewise for three small problems on Ray

With no argument it runs them all, in about eight minutes. Seconds are those of the search, which
includes encoding; a dash ran out of time. Every assignment is checked, and every answer is compared
with answers.tsv, or else with the other algorithms'. Instances are found through DISTCSP_CORPUS.
"""

import argparse
import csv
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from public_instances import CORPUS, have_corpus

import distcsp
from distcsp.coordinator import jobs

CSPLIB = "meetings/csplib-046.md"
LEGEND = "messages / rounds / seconds"


class Case(NamedTuple):
    label: str
    source: str
    parameters: dict
    agents: int | None = None
    answer: str | None = None

    @property
    def public(self):
        return "/" in self.source

    def load(self):
        source = CORPUS / self.source if self.public else self.source
        return distcsp.load(source, self.parameters)


def random(density, tightness):
    shape = {"n": 20, "d": 10, "density": density, "tightness": tightness}
    return Case(f"Random, 20 × 10, density {density}", "random", shape)


KNIGHTS = Case("Queens and knights", "queens-knights", {})
PEOPLE = Case("CSPLib 9, people", CSPLIB, {"instance": 9})
MEETINGS = Case("CSPLib 9, meetings", CSPLIB, {"instance": 9, "agents": "meetings"})
SHAPES = [
    random(0.2, 0.65),
    random(0.7, 0.3),
    KNIGHTS,
    Case("50 queens", "queens", {"n": 50}),
    Case("Colouring, 1,000 nodes", "colouring", {"nodes": 1000, "colours": 4, "degree": 5}),
    Case("bqwh-15-106", "academic/bqwh-15-106-00_X2.xml.xz", {}),
    Case("composed-75-01-80", "academic/composed-75-01-80-0.xml", {}),
    Case("Magic sequence, 8", "xcsp3/csp/MagicSequence-008-ca.xml.lzma", {}),
    Case("scen07-w1-f5", "rlfap/scen07-w1-f5.xml.xz", {}),
    Case("scen11, 8 agents", "rlfap/scen11.xml.xz", {}, 8),
    PEOPLE,
    Case("Office of 200", "office", {"people": 200}),
]


def recorded(folder, agents=None):
    """The instances of a folder that answers.tsv lists."""
    with open(CORPUS / "answers.tsv", encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file, delimiter="\t") if r["path"].startswith(folder)]
    cases = []
    for r in rows:
        parameters = dict([r["param"].split("=")] if r["param"] else [])
        name = Path(r["path"]).name.split(".")[0]
        label = f"CSPLib {parameters['instance']}" if folder == CSPLIB else name
        cases.append(Case(label, r["path"], parameters, agents, r["answer"]))
    return cases


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(title, *cells):
    print(f"\n### {title}\n")
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def race(case, contenders, limit, solver=distcsp.simulate):
    """The metrics of each (algorithm, options), or None if it ran out of time."""
    problem, answer, runs = case.load(), case.answer, []
    common = {"agents": case.agents, "timeout": limit, "verify": False}
    for algorithm, options in contenders:
        result = solver(problem, algorithm=algorithm, options=options, **common)
        if result.status == "unknown":
            runs.append(None)
            continue
        answer = answer or result.status
        refuted = result.status == "sat" and distcsp.verify(problem, result).verdict == "refuted"
        if refuted or result.status != answer:
            sys.exit(f"{algorithm} is wrong on {case.label}")
        runs.append(result.metrics)
    return runs


def plain(*algorithms):
    return [(algorithm, {}) for algorithm in algorithms]


def cell(run):
    if run is None:
        return "–"
    return f"{run['messages']:,} / {run['rounds']:,} / {run['search_seconds']:.2f}"


def summary(runs):
    """How many were answered, and the sums and maxima of those."""
    answered = [run for run in runs if run]
    cells = [f"{len(answered)} of {len(runs)}"]
    for key, form in (("messages", ","), ("rounds", ","), ("search_seconds", ".1f")):
        figures = [run[key] for run in answered]
        cells.append(f"{sum(figures):{form}} ({max(figures, default=0):{form}})")
    return cells


def csplib(limit=20):
    title = f"CSPLib 046: sums over the answered instances (and the largest); limit {limit:g} s"
    heading(title, "Algorithm", "Answered", "Messages", "Rounds", "Seconds")
    races = [race(case, plain("learn", "abt"), limit) for case in recorded(CSPLIB)]
    for name, runs in zip(("learn", "abt"), zip(*races, strict=True), strict=True):
        row(f"`{name}`", *summary(runs))


def rlfap(limit=5):
    columns = [f"`{name}`, {agents} agents" for agents in (8, 32) for name in ("learn", "abt")]
    heading(f"Radio links: {LEGEND}; limit {limit:g} s", "File", *columns)
    table = []
    for case in recorded("rlfap"):
        divided = [case._replace(agents=agents) for agents in (8, 32)]
        table.append([run for part in divided for run in race(part, plain("learn", "abt"), limit)])
        row(case.label, *map(cell, table[-1]))
    row("Answered", *(summary(runs)[0] for runs in zip(*table, strict=True)))


def reorder(limit=15):
    heading(f"Reordering: {LEGEND}; limit {limit:g} s", "Problem", "Default", "`-o reorder=0`")
    hard = ("CSPLib 5", "CSPLib 7", "graph08-f10", "scen02-f25", "scen03-f10", "scen11")
    for case in recorded(CSPLIB) + recorded("rlfap", 32):
        if case.label in hard:
            runs = race(case, [("learn", {}), ("learn", {"reorder": 0})], limit)
            row(case.label + ", 32 agents" * bool(case.agents), *map(cell, runs))


def ray(limit=60):
    """`run` is timed from loading to the answer, without the start of Ray and its actors."""
    cases, runs, ours, theirs = recorded("rlfap", 8), [], 0.0, 0.0
    for case in cases:
        command = [sys.executable, "-Pm", "distcsp", "solve", CORPUS / case.source, "--json"]
        started = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        theirs += time.perf_counter() - started
        started = time.perf_counter()
        jobs.prepare(case.load(), "learn", None, 8, 0, "ray")  # as `run` does before it starts Ray
        ours += time.perf_counter() - started
        runs += race(case, plain("learn"), limit, distcsp.run)
        ours += runs[-1]["search_seconds"] if runs[-1] else limit
    title = "Radio links on Ray, 8 agents: sums (and the largest)"
    columns = ("Answered", "Messages", "Rounds", "Search, s", "With loading, s", "`solve`, s")
    heading(title, *columns, "Ratio")
    row(*summary(runs), f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.1f}×")


def choices(title, cases, names, limit, solver, runtime):
    if not have_corpus("the public instances in the next table"):
        cases = [case for case in cases if not case.public]
    heading(f"{title}: {LEGEND}; limit {limit:g} s", "Problem", *(f"`{n}`" for n in names))
    for case in cases:
        chosen = jobs.prepare(case.load(), "auto", None, case.agents, 0, runtime).algorithm
        runs = zip(names, race(case, plain(*names), limit, solver), strict=True)
        row(case.label, *(f"**{cell(run)}**" if n == chosen else cell(run) for n, run in runs))


def auto(limit=3):
    title = "The choice of `auto`, in bold, in the simulator"
    choices(title, SHAPES, ("learn", "abt", "awc"), limit, distcsp.simulate, "simulator")


def auto_on_ray(limit=8):
    title = "The choice of `auto`, in bold, on Ray"
    cases = [KNIGHTS, MEETINGS, PEOPLE]
    choices(title, cases, ("learn", "abt", "concdb"), limit, distcsp.run, "ray")


def main():
    parts = {part.__name__: part for part in (csplib, rlfap, reorder, auto, ray, auto_on_ray)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all by default")
    parser.add_argument("--limit", type=float, help="seconds for each run")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in arguments.parts or parts:
        if name in ("auto", "auto_on_ray") or have_corpus(f"the part {name!r}"):
            parts[name](*[arguments.limit] if arguments.limit else [])


if __name__ == "__main__":
    main()
