"""What is checked before Ray or a node starts. Nothing here starts Ray."""

import json
import os
import site
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import distcsp
from distcsp.coordinator import jobs
from distcsp.runtime.placement import Placement
from distcsp.runtime.ray import hooks, node, startup


@pytest.fixture
def ray_node():
    return pytest.importorskip("ray._private.node").Node


def test_a_head_that_starts_in_another_way_is_refused(ray_node, monkeypatch):
    with hooks.without("start_api_server"):
        assert ray_node.start_api_server(None) is None
    monkeypatch.setattr(ray_node, "start_head_processes", lambda self: self.start_web_server())
    with pytest.raises(distcsp.RunError, match="cannot leave out start_api_server in Ray 2"):
        hooks.without("start_api_server")
    with pytest.raises(distcsp.RunError, match="probing cloud metadata"):
        hooks.api_server_without_probes()


def test_a_ray_that_ignores_the_loopback_setting_is_refused(monkeypatch):
    monkeypatch.setattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER", True)
    monkeypatch.setattr("ray._private.services.get_node_ip_address", lambda: "192.0.2.1")
    with pytest.raises(distcsp.RunError, match="cannot keep to loopback"):
        hooks.stay_on_loopback()


def test_a_ray_that_ignores_the_token_is_refused(monkeypatch):
    check = "ray._private.authentication.authentication_utils.is_token_auth_enabled"
    monkeypatch.setattr(check, lambda: False)
    monkeypatch.setattr("ray._config", SimpleNamespace(initialize=lambda settings: None))
    with pytest.raises(distcsp.RunError, match="cannot turn on token"):
        hooks.require_token()
    monkeypatch.delattr(check)
    with pytest.raises(distcsp.RunError, match="cannot turn on token"):
        hooks.require_token()


def test_the_job_server_has_its_own_home_and_the_users_packages(ray_node, monkeypatch, tmp_path):
    script = "import os, site; print(site.getuserbase(), *os.listdir(os.environ['HOME']), sep='|')"
    seen, before = [], dict(os.environ)

    def start(self):
        seen.append(subprocess.check_output([sys.executable, "-Sc", script], text=True).strip())

    monkeypatch.setattr(ray_node, "start_api_server", start)
    with hooks.api_server_without_probes():
        ray_node.start_api_server(SimpleNamespace(get_session_dir_path=lambda: tmp_path))
    assert seen == [f"{site.getuserbase()}|ray_bootstrap_config.yaml"]
    assert dict(os.environ) == before


def test_a_failed_join_names_the_versions_and_leaves_the_next_run_local(monkeypatch):
    def join(address):
        os.environ["RAY_LEFT_BY_THE_JOIN"] = "1"
        raise RuntimeError("Version mismatch:\n    Ray: 2.1.0\nThis process:\n    Ray: 2.2.0\n")

    monkeypatch.setitem(sys.modules, "ray", SimpleNamespace(shutdown=lambda: None))
    monkeypatch.setattr(startup, "_connection", None)
    monkeypatch.setattr(startup, "_join", join)
    with pytest.raises(distcsp.RunError, match=r"Ray: 2\.1\.0 This process: Ray: 2\.2\.0"):
        distcsp.run("queens", address="127.0.0.1:1")
    assert startup.is_private(None)
    assert "RAY_LEFT_BY_THE_JOIN" not in os.environ


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--labels", "party=zoë"], "label 'party=zoë'"),
        (["--labels=a=b,party"], "label 'party'"),
        (["--data", "no/such/folder"], "none at no/such/folder"),
    ],
)
def test_bad_arguments_of_a_node(cli, arguments, complaint):
    code, _, error = cli("node", "--loopback", *arguments)
    assert (code, complaint in error) == (2, True)


def test_a_pid_file_ends_only_the_processes_that_it_recorded(tmp_path):
    path = tmp_path / "node.json"
    node._end_recorded(path)
    with psutil.Popen(["cat"], stdin=subprocess.PIPE) as process:
        path.write_text(json.dumps([[process.pid, process.create_time() - 5]]))
        node._end_recorded(path)
        assert process.poll() is None
        node._record(path, [process])
        node._end_recorded(path)
        assert not process.is_running()
    path.write_text("my notes")
    with pytest.raises(distcsp.InputError, match="not a file that --pid-file wrote"):
        node._end_recorded(path)


@pytest.mark.parametrize(
    ("named", "cores", "actors"), [(0, 2, 2), (3, 2, 5), (3, 64, 12), (20, 2, 12)]
)
def test_only_agents_that_nobody_named_are_packed_by_cores(named, cores, actors):
    problem = distcsp.load("queens", {"n": 20})
    outline = jobs.prepare(problem, "abt", None, None, 0, "ray").outline
    members = Placement(outline, 12, {}, outline.agents[:named], cores).members
    assert len(members) == actors
    assert sorted(agent for group in members for agent in group) == list(range(20))
    assert named == 20 or members[:named] == [[agent] for agent in range(named)]


def test_an_uncaught_exception_does_not_wait_for_the_head(monkeypatch):
    worker = pytest.importorskip("ray._private.worker")
    monkeypatch.setattr(sys, "excepthook", worker.custom_excepthook)
    hooks.keep_exceptions_local()
    assert sys.excepthook is worker.normal_excepthook
