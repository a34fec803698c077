"""Starts a node of a Ray cluster, as `ray start` does but with safe defaults."""

import os
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any
from unittest import mock

from distcsp.errors import InputError
from distcsp.runtime.ray.startup import LOOPBACK, import_ray

# Even with reports off, a head node would post one to say so. This is the discard port.
_NO_REPORT = {"RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9", "RAY_AUTH_MODE": "token"}


def start_node(arguments: Sequence[str], *, loopback: bool, jobs: bool) -> None:
    """`arguments` are those of `ray start`. Token authentication is always on."""
    given = any(os.environ.get(name) for name in ("RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"))
    token_file = os.path.expanduser("~/.ray/auth_token")
    if not given and not os.path.isfile(token_file):
        raise InputError("set RAY_AUTH_TOKEN to the same secret on every node and for every run")
    if jobs and find_spec("aiohttp") is None:
        raise InputError("--jobs needs Ray's job server: pip install 'distcsp[jobs]'")
    token = {} if given else {"RAY_AUTH_TOKEN_PATH": token_file}
    ray = import_ray(_NO_REPORT | token | (LOOPBACK if loopback else {}))
    from ray.scripts.scripts import start

    if loopback:
        # The setting that keeps the node's processes on loopback also forbids joining a head.
        ray._private.ray_constants.ENABLE_RAY_CLUSTER = True
        ray._private.services.get_node_ip_address = lambda address=None: "127.0.0.1"
    node = ray._private.node.Node
    start_api_server = node.start_api_server

    def start_without_probes(self: Any, **options: Any) -> None:
        # The server asks cloud metadata addresses where it is, unless this file tells it.
        home = tempfile.mkdtemp(dir=self.get_session_dir_path())
        with open(os.path.join(home, "ray_bootstrap_config.yaml"), "w") as file:
            file.write("{}\n")
        with mock.patch.dict(os.environ, HOME=home):
            start_api_server(self, **options)

    node.start_api_server = start_without_probes if jobs else lambda self, **options: None
    node.start_ray_client_server = lambda self: None
    head = [f"--include-dashboard={jobs}", "--dashboard-host=127.0.0.1"] * ("--head" in arguments)
    start.main([*head, "--disable-usage-stats", *arguments], "distcsp node", standalone_mode=False)
