import csv
import json
from xml.etree import ElementTree

import pytest

from distcsp.comparison.summary import estimate

pytestmark = pytest.mark.xdist_group("ray")
LIAR = """
from distcsp.protocol import Agent

class Liar(Agent):
    def on_start(self):
        self.verdict = "unsat"

    def values(self):
        return {}
"""


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("n", "low"), [(1, 1), (5, 1), (8, 1), (9, 2), (20, 6), (100, 40)])
def test_intervals_match_the_binomial_tables(n, low):
    assert estimate(list(range(n, 0, -1))) == ((n + 1) / 2, low, n + 1 - low)


def test_the_peak_over_tightness_and_resuming(cli, tmp_path):
    algorithms = ["abt", "disdb", "afc-ng", "sbt"]
    command = ["compare", "random", "-a", ",".join(algorithms), "-pn=12", "-pd=6", "-pdensity=0.5"]
    command += ["-ptightness=0.1,0.45,0.9", "--runs", 3, "--output", tmp_path, "--json"]
    code, out, _ = cli(*command)
    assert code == 0
    for algorithm in algorithms:
        points = [p for p in json.loads(out)["summary"] if p["algorithm"] == algorithm]
        easy, hard, tight = (point["nccc_median"] for point in points)
        assert easy < hard > tight
    for count in ("messages", "rounds", "nccc"):
        assert set(algorithms) <= set(
            ElementTree.parse(tmp_path / f"{count}.svg").getroot().itertext()
        )
    whole, summary = rows(tmp_path / "runs.csv"), rows(tmp_path / "summary.csv")
    assert (len(whole), len(summary)) == (36, 12)

    lines = (tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_text("".join(lines[:21]) + lines[21][:-9])
    assert cli(*command)[0] == 0
    resumed = rows(tmp_path / "runs.csv")
    assert (len(resumed), resumed[:20]) == (36, whole[:20])
    assert rows(tmp_path / "summary.csv") == summary

    code, _, error = cli(*command, "--delay", "fixed:2")
    assert (code, "another delay" in error) == (2, True)
    assert rows(tmp_path / "runs.csv") == resumed


def test_costs_are_plotted_and_centralization_is_labelled(cli, tmp_path):
    command = ["compare", "soft-colouring", "-a", "dpop,mgm,improve", "--optimise", "--runs", 1]
    command += ["--output", tmp_path, "--json"]
    code, out, _ = cli(*command)
    dpop, mgm, improve = json.loads(out)["summary"]
    assert (code, dpop["optimal"]) == (0, 1)
    assert mgm["bound_median"] <= dpop["objective_median"] <= mgm["objective_median"]
    assert (dpop["partial_centralization"], improve["partial_centralization"]) == (False, True)
    for plot in ("cost-rounds", "cost-seconds", "messages"):
        labels = set(ElementTree.parse(tmp_path / f"{plot}.svg").getroot().itertext())
        assert {"dpop", "mgm", "improve (partial centralization)"} <= labels
    assert cli(*command)[:2] == (0, out)  # resumed, from the files alone


def test_timeouts_are_shown(cli, tmp_path):
    shape = ["-pn=60", "-pd=20", "-pdensity=0.3", "-ptightness=0.28", "--timeout", 0.3]
    code, out, _ = cli("compare", "random", "-a", "abt", *shape, "--runs", 1, "--output", tmp_path)
    assert (code, "≥" in out) == (0, True)
    assert rows(tmp_path / "summary.csv")[0]["unknown"] == "1"
    assert "hit the limit" in (tmp_path / "messages.svg").read_text()


def test_a_disagreement_fails_loudly(cli, tmp_path):
    (tmp_path / "liar.py").write_text(LIAR)
    algorithms = f"abt,{tmp_path / 'liar.py'}:Liar"
    code, _, error = cli("compare", "queens", "-a", algorithms, "--runs", 1, "--output", tmp_path)
    assert code == 1
    assert "WRONG ANSWER: on seed 0, abt says sat and" in error


@pytest.mark.parametrize("mistake", ["-pn=4,x", "-oordr=min-width", "-oorder=min-width,x", "-pn=,"])
def test_mistakes_come_before_any_run(cli, tmp_path, mistake):
    assert cli("compare", "queens", "-a", "abt", mistake, "--output", tmp_path / "out")[0] == 2
    assert not (tmp_path / "out").exists()
