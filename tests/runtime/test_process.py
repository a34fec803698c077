"""The whole command, in a process of its own: signals, sockets and what is left behind."""

import contextlib
import ipaddress
import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

from distcsp.build import is_compiled

COMMAND = str(Path(sys.executable).with_name("distcsp"))
CHECKOUT = Path(__file__).parents[2]
FAULTY = """
from distcsp.agents.abt.abt import ABT

class Faulty(ABT):
    def on_messages(self, batch):
        raise KeyError("a slip")
"""


def start(*arguments, **environment):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "PYTHONSAFE"))}
    pipe = subprocess.PIPE
    env = inherited | environment
    return subprocess.Popen(arguments, cwd=CHECKOUT, env=env, stdout=pipe, stderr=pipe, text=True)


def watch(process, until=lambda commands: False):
    """The command's descendants with their command lines, and every address that they used."""
    seen, addresses = {}, set()
    while process.poll() is None and not until(list(seen.values())):
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            for member in [parent, *parent.children(recursive=True)]:
                seen[member] = " ".join(member.cmdline())
                for socket in member.net_connections():
                    addresses.update(end.ip for end in (socket.laddr, socket.raddr) if end)
        time.sleep(0.2)
    return seen, addresses


def survivors(processes):
    alive = psutil.wait_procs(list(processes), timeout=10)[1]
    return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def test_a_run_in_the_checkout_is_compiled_quiet_local_and_tidy():
    process = start(COMMAND, "run", "meetings", "--actors", "2", "--json")
    seen, addresses = watch(process)
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert json.loads(out)["compiled"] == is_compiled()
    assert addresses
    assert all(map(is_loopback, addresses))
    # The API server is the process that probes cloud metadata.
    assert any("raylet" in command for command in seen.values())
    assert not any("dashboard.py" in command for command in seen.values())
    assert survivors(seen) == []


def test_ctrl_c():
    shape = ["-pn=60", "-pd=20", "-pdensity=0.3", "-ptightness=0.28"]
    process = start(COMMAND, "run", "random", *shape, "-a", "abt", "--actors", "2")
    seen, _ = watch(process, lambda commands: any("Agents" in command for command in commands))
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=30) == ("", "\ndistcsp: interrupted\n")
    assert process.returncode == 130
    assert survivors(seen) == []


def test_the_callers_ray_is_used_and_survives_an_agents_exception(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "faulty-1.dist-info").mkdir()
    (tmp_path / "faulty-1.dist-info/METADATA").write_text("Name: faulty\nVersion: 1\n")
    entry = "[distcsp.algorithms]\nfaulty = faulty:Faulty\n"
    (tmp_path / "faulty-1.dist-info/entry_points.txt").write_text(entry)
    script = """
        import distcsp
        from distcsp.runtime.ray import startup

        startup.connect(None, lambda: None)
        startup._connection = None  # from here on, this Ray is the caller's
        import ray

        job = ray.get_runtime_context().get_job_id()
        try:
            distcsp.run("queens", algorithm="faulty", actors=2)
        except distcsp.RunError as error:
            print(error)
        own = ray.get_runtime_context().gcs_address
        print(distcsp.run("queens", actors=1, address=own).status)
        try:
            distcsp.run("queens", address="127.0.0.1:1")
        except distcsp.RunError as error:
            print(str(error) == f"cannot join 127.0.0.1:1: this process has already joined {own}")
        print(startup._connection is None and job == ray.get_runtime_context().get_job_id())
    """
    process = start(sys.executable, "-Pc", textwrap.dedent(script), PYTHONPATH=str(tmp_path))
    error, *rest = process.communicate(timeout=200)[0].splitlines()
    assert error.endswith("failed: KeyError: 'a slip'")
    assert rest == ["sat", "True", "True"]


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["simulate", "queens"]])
def test_ray_is_imported_only_to_run(arguments):
    process = start(COMMAND, *arguments, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in process.communicate()[1].splitlines()}
    assert process.returncode == 0
    assert "click" in imported
    assert "ray" not in imported
