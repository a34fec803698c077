"""Which of a cluster's nodes answer, and which should have an actor.

Ray takes up to a minute to declare a node dead, and its calls block for as long as the head is
gone. So a node is asked directly, by opening a connection to it.
"""

import os
import socket
import threading
import time
from collections.abc import Mapping
from typing import Any

import ray

from distcsp.runtime.ray import hooks
from distcsp.runtime.supervisor import UnavailableError

REACH_SECONDS = 3.0
HEAD_SECONDS = 10.0  # without an answer from the head, after which the cluster counts as lost

Node = dict[str, Any]


def _accepts(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), REACH_SECONDS).close()
    except OSError:
        return False
    return True


def answers(node: Node) -> bool:
    return _accepts(node["NodeManagerAddress"], node["NodeManagerPort"])


def alive() -> list[Node]:
    return [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call, unused-ignore]


def has_label(node: Node, label: str) -> bool:
    """`KEY=VALUE`, or a bare value under any key."""
    labels: dict[str, str] = node.get("Labels") or {}
    key, equals, value = label.partition("=")
    return labels.get(key) == value if equals else label in labels.values()


def fitting(nodes: list[Node], label: str | None) -> list[Node]:
    if label is not None:
        return [node for node in nodes if has_label(node, label)]
    # A node with no CPU on offer, as head nodes often are, does not want work.
    return [node for node in nodes if node["Resources"].get("CPU")] or nodes


def choose(nodes: list[Node], labels: Mapping[int, str | None]) -> dict[int, Node]:
    """Gives actors to the fitting nodes in turn. One is left out if none of its nodes answers."""
    answering: dict[str, bool] = {}
    chosen = {}
    for index, label in labels.items():
        fit = fitting(nodes, label)
        for turn in range(len(fit)):
            node = fit[(index + os.getpid() + turn) % len(fit)]
            if node["NodeID"] not in answering:
                answering[node["NodeID"]] = answers(node)
            if answering[node["NodeID"]]:
                chosen[index] = node
                break
    return chosen


class HeadWatch:
    """Tries the head every second or so, from a thread, until it is closed."""

    def __init__(self) -> None:
        self._address = str(ray.get_runtime_context().gcs_address)
        self._silent_since: float | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def silent(self) -> bool:
        return self._silent_since is not None

    def check(self, patience: float = HEAD_SECONDS) -> None:
        since = self._silent_since
        if since is not None and time.monotonic() - since >= patience:
            hooks.keep_exceptions_local()
            raise UnavailableError(f"the head of the Ray cluster at {self._address} is gone")

    def close(self) -> None:
        self._closed.set()

    def _watch(self) -> None:
        host, _, port = self._address.rpartition(":")
        while True:
            began = time.monotonic()
            reached = _accepts(host.strip("[]"), int(port))
            self._silent_since = None if reached else self._silent_since or began
            if self._closed.wait(1.0):
                return
