"""The manual's algorithm, as an outsider would load it: from a file, and by an entry point."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from distcsp.testing import check

MANUAL = (Path(__file__).parents[2] / "docs/algorithms/writing-algorithms.md").read_text("utf-8")
QUEENS = ("queens", "-p", "n=5", "--json")
runtimes = pytest.mark.parametrize(
    "command",
    [["simulate"], pytest.param(["run", "--actors", "2"], marks=pytest.mark.xdist_group("ray"))],
    ids=["simulator", "ray"],
)


@pytest.fixture
def backtracking(tmp_path):
    path = tmp_path / "backtracking.py"
    path.write_text(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1])
    return path


def assert_solved(output, algorithm):
    result = json.loads(output)
    assert (result["status"], result["verification"]["verdict"]) == ("sat", "confirmed")
    assert result["algorithm"] == algorithm
    assert result["metrics"]["messages"] > 0


def test_it_is_short_and_conforms(backtracking):
    assert len([line for line in backtracking.read_text().splitlines() if line]) <= 60
    tally = check(runpy.run_path(str(backtracking))["Backtracking"], problems=100)
    assert min(tally.statuses["sat"], tally.statuses["unsat"], tally.messages["back"]) >= 10


@runtimes
def test_from_a_file(backtracking, cli, command):
    code, out, err = cli(*command, *QUEENS, "-a", f"{backtracking}:Backtracking")
    assert code == 0, err
    assert_solved(out, f"{backtracking}:Backtracking")


@runtimes
def test_from_an_entry_point(backtracking, command):
    """In a process of its own, as actors import the package from the path that Ray began with."""
    package = backtracking.parent / "mypackage-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: mypackage\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[distcsp.algorithms]\nbacktracking = backtracking:Backtracking\n"
    )
    env = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
    env["PYTHONPATH"] = str(backtracking.parent)
    program = Path(sys.executable).with_name("distcsp")
    arguments = [program, *command, *QUEENS, "-a", "backtracking"]
    assert_solved(subprocess.check_output(arguments, env=env, cwd=package), "backtracking")
