"""A real Ray cluster on one machine's loopback: a head, and a node for each label.

python cluster/local.py up ana bo     # nodes labelled party=ana and party=bo
eval "$(python cluster/local.py env)"
distcsp run meetings --address auto
python cluster/local.py down
"""

import argparse
import contextlib
import json
import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

READY_SECONDS = 120
# Nodes that share a machine cannot share Ray's fixed ports.
ANY_PORT = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """All that it needs to find its processes again is in `state`, which is JSON data."""

    def __init__(self, state=None, host="127.0.0.1"):
        self.state = state or {
            "folder": tempfile.mkdtemp(prefix="dcsp", dir="/tmp"),  # short: it holds sockets
            "address": f"{host}:{free_port()}",
            "token": secrets.token_hex(32),
            "nodes": {},
        }
        self.address = self.state["address"]
        self._children = {}

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.down()

    @property
    def environment(self):
        token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": self.state["token"]}
        return {"RAY_ADDRESS": self.address, **token}

    def start(self, name, *flags, prefix=(), cwd=None, **environment):
        """Returns once it is up. The first is the head. `prefix` is a command to run it under."""
        host, _, port = self.address.rpartition(":")
        folder = self.state["folder"]
        role = [f"--address={self.address}"]
        if not self.state["nodes"]:
            role = ["--head", f"--port={port}", "--no-monitor"]
        command = [*prefix, sys.executable, "-Pm", "distcsp", "node", *role, *ANY_PORT, "--block"]
        command += ["--loopback"] * (host == "127.0.0.1")
        command += [f"--temp-dir={folder}", f"--labels=party={name}", "--num-cpus=1"]
        command += [f"--object-store-memory={100 * 2**20}", '--resources={"TPU": 0}', *flags]
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
        env = inherited | self.environment | {"PYTHONUNBUFFERED": "1"} | environment
        del env["RAY_ADDRESS"]
        with open(f"{folder}/{name}.log", "w") as log:
            self._children[name] = subprocess.Popen(
                command,
                cwd=cwd or folder,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.state["nodes"][name] = self._children[name].pid
        # One at a time: nodes that start together on a machine pick the same socket's name.
        deadline = time.monotonic() + READY_SECONDS
        while "Ray runtime started" not in (said := Path(log.name).read_text()):
            if self._children[name].poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the node {name} did not start:\n{said}")
            time.sleep(0.1)

    def kill(self, name):
        """Ends a node without warning. Its processes end when they find it gone."""
        pid = self.state["nodes"].pop(name)
        # An id from an old state file may belong to another process by now.
        listing = subprocess.run(["ps", "-wwo", "args=", "-p", str(pid)], capture_output=True)
        if self.state["folder"].encode() in listing.stdout:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)
        if name in self._children:
            self._children.pop(name).wait()

    def down(self):
        for name in reversed(list(self.state["nodes"])):
            self.kill(name)
        shutil.rmtree(self.state["folder"], ignore_errors=True)


def up(path, labels, jobs):
    if path.exists():
        sys.exit(f"{path} exists: take that cluster down first")
    cluster = Cluster()
    try:
        cluster.start("head", *["--jobs"] * jobs)
        for label in dict.fromkeys(labels):
            cluster.start(label)
        path.touch(mode=0o600)  # it holds the token
        path.write_text(json.dumps(cluster.state))
    except BaseException:
        cluster.down()
        raise
    print(f"{len(cluster.state['nodes'])} nodes are up at {cluster.address}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=["up", "env", "down"])
    parser.add_argument("labels", nargs="*", default=["one", "two"], help="one for each added node")
    parser.add_argument("--jobs", action="store_true", help="accept Ray jobs")
    parser.add_argument("--state", type=Path, default=Path(".cluster.json"))
    arguments = parser.parse_args()
    if "head" in arguments.labels:
        parser.error("the label 'head' is the head node's")
    if arguments.action == "up":
        return up(arguments.state, arguments.labels, arguments.jobs)
    if not arguments.state.exists():
        sys.exit(f"no cluster is up: {arguments.state} does not exist")
    cluster = Cluster(json.loads(arguments.state.read_text()))
    if arguments.action == "env":
        for name, value in cluster.environment.items():
            print(f"export {name}={shlex.quote(value)}")
    else:
        cluster.down()
        arguments.state.unlink()


if __name__ == "__main__":
    main()
