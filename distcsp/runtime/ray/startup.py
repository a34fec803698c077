"""Starts a private Ray, or joins a cluster, once per process.

With its defaults Ray listens on every interface, probes cloud metadata addresses and reports usage.
The private Ray does none of these.
"""

import atexit
import ipaddress
import logging
import os
import re
import secrets
import shutil
import socket
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from distcsp.errors import InputError, RunError

START_SECONDS = 120
JOIN_SECONDS = 45
REACH_SECONDS = 5
_QUIET = {"log_to_driver": False, "logging_level": logging.CRITICAL}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
}


class _Connection:
    def __init__(self, address: str | None) -> None:
        self.address = address
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._folder: str | None = None
        atexit.register(self._close)
        threading.Thread(target=self._keep, name="distcsp-ray", daemon=True).start()

    def _keep(self) -> None:
        try:
            if self.address is None:
                self._start_private()
            else:
                _join(self.address)
        except BaseException as error:
            self.error = error
        self.done.set()
        # Linux ends Ray's processes with the thread that started them, so this one never ends.
        threading.Event().wait()

    def _start_private(self) -> None:
        token = os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32)
        ray = import_ray(LOOPBACK | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token})
        # Socket paths under this folder may have about 100 bytes, and Ray adds 65.
        short = len(tempfile.gettempdir()) <= 16
        self._folder = tempfile.mkdtemp(prefix="dcsp", dir=None if short else "/tmp")
        node = ray._private.node.Node
        # The API server probes metadata addresses whatever the settings, and has no switch.
        # The autoscaler's monitor only costs start-up time.
        originals = {name: getattr(node, name) for name in ("start_api_server", "start_monitor")}
        try:
            for name in originals:
                setattr(node, name, lambda *args, **kwargs: None)
            ray.init(
                address="local",
                include_dashboard=False,
                object_store_memory=256 * 2**20,
                resources={"TPU": 0},
                _temp_dir=self._folder,
                **_QUIET,
            )
        finally:
            for name, original in originals.items():
                setattr(node, name, original)

    def _close(self) -> None:
        # A start that is cut off half way would leave processes and files behind.
        self.done.wait(10 if self.address is None else 0)
        if self._folder is not None:
            import ray

            ray.shutdown(wait_for_processes=True)
            shutil.rmtree(self._folder, ignore_errors=True)


def _join(address: str) -> None:
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    host, _, port = address.rpartition(":")
    local = address == "auto" and os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    if port.isdecimal() and "://" not in host:
        # Ray would retry an unreachable address for minutes.
        with socket.create_connection((host.strip("[]"), int(port)), REACH_SECONDS) as probe:
            local = ipaddress.ip_address(probe.getpeername()[0]).is_loopback
    import_ray(LOOPBACK if local else {}).init(address=address, **_QUIET)


def check_address(address: str | None) -> None:
    """Refuses an address that Ray would misread, or answer by starting with its defaults."""
    given = os.environ.get("RAY_ADDRESS") if address == "auto" else address
    if address is None or (address == "auto" and given in (None, "", "auto")):
        return
    match = re.fullmatch(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+):(\d{1,5})", given or "")
    if match is None or int(match[2]) > 65535:
        raise InputError(f"the address is the head node's HOST:PORT, or 'auto', not {given!r}")


def import_ray(environment: dict[str, str]) -> Any:
    """Ray, with usage reports off and `environment` in force."""
    os.environ.update(_ALWAYS | environment)
    warnings.filterwarnings("ignore", module=r"ray\b")
    import ray
    import ray._private.node
    from ray._private import ray_constants

    # Whatever the settings, Ray would print notices such as a worker's death on standard output.
    ray._private.worker.listen_error_messages = lambda worker, threads_stopped: None
    # These are read at import, which the caller may have done already.
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    if "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER" in environment:
        ray_constants.ENABLE_RAY_CLUSTER = False
    return ray


_lock = threading.Lock()
_connection: _Connection | None = None


def session() -> str | None:
    """Identifies this process's present connection to Ray, whoever made it."""
    ray = sys.modules.get("ray")
    if ray is None or not hasattr(ray, "is_initialized") or not ray.is_initialized():
        return None
    context = ray.get_runtime_context()
    return f"{context.get_node_id()}/{context.get_job_id()}"


def is_private(address: str | None) -> bool:
    """Whether a run would use the private Ray, and not a cluster or the caller's own."""
    if address is not None:
        return False
    if _connection is not None:
        return _connection.address is None
    return not ("ray" in sys.modules and sys.modules["ray"].is_initialized())


def begin(address: str | None) -> _Connection | None:
    """Starts connecting in the background. None: the caller's own Ray is running, and is used."""
    global _connection
    with _lock:
        if _connection is not None and not _connection.done.is_set():
            current = _connection
        elif "ray" in sys.modules and sys.modules["ray"].is_initialized():
            if _connection is None:
                return None
            current = _connection
        else:
            current = _connection = _Connection(address)
    if address is not None and current.address != address:
        joined = current.address or "a private Ray"
        raise RunError(f"cannot join {address}: this process has already joined {joined}")
    return current


def connect(address: str | None, waiting: Callable[[], None]) -> None:
    """Returns once Ray is usable. `waiting` is called meanwhile, and may raise."""
    connection = begin(address)
    if connection is None:
        return
    what = "start Ray" if address is None else f"join the Ray cluster at {address}"
    seconds = START_SECONDS if address is None else JOIN_SECONDS
    deadline = time.monotonic() + seconds
    while not connection.done.wait(0.05):
        waiting()
        if time.monotonic() > deadline:
            raise RunError(f"cannot {what}: no answer in {seconds} seconds")
    if connection.error is not None:
        cause = str(connection.error).strip().partition("\n")[0]
        raise RunError(f"cannot {what}: {cause}") from connection.error
