"""The command line against three real Ray nodes on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from chaos import actors, cut_power, left_behind
from local import Cluster, free_port

pytestmark = pytest.mark.xdist_group("cluster")
ENDLESS = ["random", "-pn=60", "-pd=20", "-pdensity=0.3", "-ptightness=0.28", "-a", "abt"]
# Each process has its own /proc/self/cwd, and each node has its own folder.
OFFICE = """
scenario: meetings
timezone: UTC
window: {from: 2027-03-24, to: 2027-03-24}
hours: 09:00-12:00
people:
  ana: {calendar: /proc/self/cwd/own.ics, node: party=ana}
  bo: {calendar: /proc/self/cwd/own.ics}
meetings:
  talk: {attendees: [ana, bo], duration: 60}
"""
CALENDAR = """BEGIN:VCALENDAR
VERSION:2.0
PRODID:test
BEGIN:VEVENT
UID:1
DTSTART:20270324T{hour}0000Z
DURATION:PT1H
END:VEVENT
END:VCALENDAR
"""
PATH_TELLER = """
from distcsp.agents.abt.abt import ABT
from distcsp.runtime.data_folder import party_path
from distcsp.sources import leave_note

class Teller(ABT):
    def __init__(self, setup):
        super().__init__(setup)
        leave_note(f"{setup.problem.name} {party_path('own.ics', '/beside')}")
"""
# Lets a test damage the installation that the actors of one node see.
SITECUSTOMIZE = """
import os, sys
if any("default_worker" in word for word in sys.orig_argv) and os.path.exists("damage.py"):
    exec(open("damage.py").read())
"""
PARTIES = """
agents:
  ana: {private: own.yaml, node: party=ana}
  bo: {private: own.yaml, node: party=bo}
  cy: {private: own.yaml, node: party=head}
variables:
  a: {domain: 1..6, owner: ana}
  b: {domain: 1..6, owner: bo}
  c: {domain: 1..6, owner: cy}
constraints:
"""
OWN = "constraints: [{{require: {} and {} != 918273645, name: zq7marker}}]"
# The command line, but it fails if this process so much as tries to open a private file.
WATCHED_DRIVER = """
import os, runpy, sys
def watch(event, arguments):
    if event == "open" and "own.yaml" in str(arguments[0]):
        print("the driver opened", arguments[0], file=sys.stderr, flush=True)
        os._exit(99)
sys.addaudithook(watch)
runpy.run_module("distcsp", run_name="__main__")
"""


@pytest.fixture(scope="module")
def homes(tmp_path_factory):
    found = {name: tmp_path_factory.mktemp(name) for name in ("ana", "bo", "head")}
    (found["ana"] / "own.ics").write_text(CALENDAR.format(hour="09"))
    (found["bo"] / "own.ics").write_text(CALENDAR.format(hour="11"))
    (found["bo"] / "sitecustomize.py").write_text(SITECUSTOMIZE)
    return found


@pytest.fixture(scope="module")
def cluster(homes):
    with Cluster() as cluster:
        cluster.start("head", f"--data={homes['head']}", RAY_health_check_period_ms="500")
        cluster.start("ana", f"--data={homes['ana']}", cwd=homes["ana"])
        # With no CPU on offer it starts no worker early, and gets only pinned agents.
        flags = ["--num-cpus=0", f"--data={homes['bo']}"]
        cluster.start("bo", *flags, cwd=homes["bo"], PYTHONPATH=str(homes["bo"]))
        yield cluster


def start(cluster, *arguments, driver=("-Pm", "distcsp")):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
    command = [sys.executable, *driver, "run", "--address=auto", "--json", *arguments]
    pipe = subprocess.PIPE
    env = inherited | cluster.environment
    return subprocess.Popen(command, env=env, stdout=pipe, stderr=pipe, text=True)


def finish(process):
    out, err = process.communicate(timeout=200)
    return process.returncode, json.loads(out) if out else err


def searching(cluster, count):
    """The actors, once this many have been at work for a moment."""
    deadline = time.monotonic() + 100
    while len(busy := [a for a in actors(cluster) if a.cpu_times().user > 2]) < count:
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return busy


def test_each_calendar_is_read_on_its_owners_node_beside_another_run(cluster, tmp_path):
    (tmp_path / "office.yaml").write_text(OFFICE)
    office = start(cluster, tmp_path / "office.yaml", "--pin", "bo=bo")
    queens = start(cluster, "queens", "--actors=2")
    code, result = finish(office)
    assert code == 0, result
    assert result["assignment"] == {"talk": "2027-03-24T10:00:00+00:00"}
    assert result["verification"]["verdict"] == "confirmed"
    assert "each agent checked" in result["verification"]["detail"]
    assert result["metrics"]["nodes"] == result["metrics"]["actors"] == 2
    code, result = finish(queens)
    assert (code, result["status"], result["metrics"]["nodes"]) == (0, "sat", 2)


def test_private_files_stay_on_their_nodes_and_both_answers_are_confirmed(cluster, homes, tmp_path):
    for home, own in {"ana": ("a > 2", "a"), "bo": ("b > a", "b"), "head": ("c > b", "c")}.items():
        (homes[home] / "own.yaml").write_text(OWN.format(*own))
    (tmp_path / "own.yaml").write_text("constraints: []")  # a driver that looked would find this
    path, trace = tmp_path / "parties.yaml", tmp_path / "trace.jsonl"

    def run(limit, *flags):
        path.write_text(f"{PARTIES}  - c < {limit}")
        flags = (*flags, "-odisclose=constraints", "--trace", trace)
        return finish(start(cluster, path, *flags, driver=("-Pc", WATCHED_DRIVER)))

    for limit, assignment in [(6, {"a": 3, "b": 4, "c": 5}), (5, None)]:
        _, result = run(limit, "--private")
        assert isinstance(result, dict), result
        assert (result["status"], result["assignment"]) == (
            "sat" if assignment else "unsat",
            assignment,
        )
        assert result["verification"]["verdict"] == "confirmed"
        assert result["metrics"]["nodes"] == 3
        assert result["metrics"]["messages"] > 0  # and the trace has them all
        for marker in ("zq7marker", "918273645"):
            assert marker not in json.dumps(result) + trace.read_text()
    # Nor, without --private, is the file beside the problem taken for theirs.
    assert run(5)[1]["verification"]["verdict"] == "confirmed"
    solving = [sys.executable, "-Pc", WATCHED_DRIVER, "solve", path]
    assert subprocess.run(solving, capture_output=True).returncode == 99  # so the watch works


def test_unpinned_actors_use_every_node_that_offers_a_cpu_and_no_other(cluster):
    code, result = finish(start(cluster, "queens", "-pn=6", "--actors=each"))
    assert code == 0, result
    assert (result["metrics"]["actors"], result["metrics"]["nodes"]) == (6, 2)


def test_only_a_pinned_agents_paths_start_in_its_nodes_data_folder(cluster, homes, tmp_path):
    (tmp_path / "teller.py").write_text(PATH_TELLER)
    teller = f"{tmp_path}/teller.py:Teller"
    code, result = finish(start(cluster, "queens", "-pn=4", "-a", teller, "--pin", "q0=ana"))
    assert (code, result["metrics"]["actors"]) == (0, 3)  # one of the other two is on ana's node
    others = [f"q{agent} /beside/own.ics" for agent in (1, 2, 3)]
    assert result["notes"] == [f"q0 {homes['ana']}/own.ics", *others]


def test_a_missing_label(cluster):
    code, error = finish(start(cluster, "queens", "--pin", "q0=party=cy"))
    assert code == 1
    assert "agent 'q0' needs a node labelled 'party=cy'" in error


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ("sys.modules['distcsp'] = None", "has no distcsp"),
        ("import distcsp.build; distcsp.build.VERSION = '0.0.1'", "has distcsp 0.0.1"),
    ],
)
def test_a_node_with_the_wrong_installation(cluster, homes, damage, complaint):
    (homes["bo"] / "damage.py").write_text(damage)
    try:
        code, error = finish(start(cluster, "queens", "--actors=1", "--pin", "q0=bo"))
    finally:
        (homes["bo"] / "damage.py").unlink()
    assert code == 1
    assert complaint in error


def test_actors_go_when_the_driver_is_killed(cluster):
    driver = start(cluster, *ENDLESS, "--actors=1")
    busy = searching(cluster, 1)
    driver.kill()
    driver.communicate()
    assert left_behind(busy) == []


def test_a_pinned_node_that_stays_gone_fails_the_run(cluster):
    driver = start(cluster, *ENDLESS, "--actors=1", "--pin", "x0=bo")
    searching(cluster, 1)
    cluster.kill("bo")
    code, error = finish(driver)
    assert code == 1
    assert "agent 'x0'" in error


def test_the_loss_of_the_head_is_an_error(cluster):
    """This is the last test that can use the cluster."""
    driver = start(cluster, *ENDLESS, "--actors=1")
    searching(cluster, 1)
    cut_power(cluster, "head")
    code, error = finish(driver)
    assert code == 1
    assert f"the head of the Ray cluster at {cluster.address} is gone" in error


def test_an_unreachable_address():
    address = f"127.0.0.1:{free_port()}"
    command = [sys.executable, "-Pm", "distcsp", "run", "queens", "--address", address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"cannot join the Ray cluster at {address}" in done.stderr


@pytest.mark.parametrize("address", ["local", "ray://127.0.0.1:10001", "127.0.0.1", "a:99999", ""])
def test_addresses_that_ray_would_misread(cli, address):
    code, _, error = cli("run", "queens", "--address", address)
    assert (code, "HOST:PORT" in error) == (2, True)


def test_killed_actors_and_nodes_cost_no_answer():
    script = Path(__file__).parents[2] / "cluster/chaos.py"
    env = {
        key: value for key, value in os.environ.items() if not key.startswith(("RAY_", "PYTHON"))
    }
    done = subprocess.run([sys.executable, script, "3"], capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "3 kills cost no answer" in done.stdout
