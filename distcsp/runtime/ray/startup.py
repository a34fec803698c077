"""Starts a private Ray, or joins a cluster, once per process.

With its defaults Ray listens on every interface, probes cloud metadata addresses and reports usage.
The private Ray does none of these.
"""

import atexit
import contextlib
import inspect
import ipaddress
import logging
import os
import re
import secrets
import shutil
import socket
import sys
import tempfile
import textwrap
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from distcsp.errors import InputError, RunError
from distcsp.runtime.ray import hooks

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
# Ray ends a process, with no exception, once its head has been gone for this long.
_OUTLIVE_THE_HEAD = {"RAY_gcs_rpc_server_reconnect_timeout_s": str(10**9)}


class _Connection:
    def __init__(self, address: str | None) -> None:
        self.address = address
        self.error: BaseException | None = None
        self.done = threading.Event()
        self.session: str | None = None
        self._folder: str | None = None
        atexit.register(self._close)
        threading.Thread(target=self._keep, name="distcsp-ray", daemon=True).start()

    def _keep(self) -> None:
        environment = dict(os.environ)
        try:
            if self.address is None:
                self._start_private()
            else:
                _join(self.address)
            self.session = session()
        except BaseException as error:
            self.error = error
            with contextlib.suppress(Exception):
                self._undo(environment)
        self.done.set()
        # Linux ends Ray's processes with the thread that started them, so this one never ends.
        threading.Event().wait()

    def _start_private(self) -> None:
        token = {"RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32)}
        ray = import_ray(LOOPBACK | _OUTLIVE_THE_HEAD | {"RAY_AUTH_MODE": "token"} | token)
        hooks.require_token()
        hooks.stay_on_loopback()
        # The API server probes metadata addresses whatever the settings, and has no switch.
        # The autoscaler's monitor only costs start-up time.
        with hooks.without("start_api_server"), hooks.without("start_monitor"):
            # Socket paths under this folder may have about 100 bytes, and Ray adds 65.
            short = len(tempfile.gettempdir()) <= 16
            self._folder = tempfile.mkdtemp(prefix="dcsp", dir=None if short else "/tmp")
            ray.init(
                address="local",
                include_dashboard=False,
                object_store_memory=256 * 2**20,
                resources={"TPU": 0},
                _temp_dir=self._folder,
                **_QUIET,
            )

    def _undo(self, environment: dict[str, str]) -> None:
        """Leaves the process as it was, so that it can try another address or none."""
        for name in [name for name in os.environ if name.startswith("RAY_")]:
            if name in environment:
                os.environ[name] = environment[name]
            else:
                del os.environ[name]
        if "ray" in sys.modules:
            sys.modules["ray"].shutdown()

    def _close(self) -> None:
        # A start that is cut off half way would leave processes and files behind.
        self.done.wait(10 if self.address is None else 0)
        if self._folder is not None:
            import ray

            can_wait = "wait_for_processes" in inspect.signature(ray.shutdown).parameters
            ray.shutdown(**({"wait_for_processes": True} if can_wait else {}))
            shutil.rmtree(self._folder, ignore_errors=True)


def token_settings() -> dict[str, str]:
    """The environment that makes Ray use the user's token; empty if there is none."""
    if any(os.environ.get(name) for name in ("RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH")):
        return {"RAY_AUTH_MODE": "token"}
    path = os.path.expanduser("~/.ray/auth_token")
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": path} if os.path.isfile(path) else {}


def _join(address: str) -> None:
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    host, _, port = address.rpartition(":")
    local = address == "auto" and os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    if port.isdecimal() and "://" not in host:
        # Ray would retry an unreachable address for minutes.
        with socket.create_connection((host.strip("[]"), int(port)), REACH_SECONDS) as probe:
            local = ipaddress.ip_address(probe.getpeername()[0]).is_loopback
    token = token_settings() if os.environ.get("RAY_AUTH_MODE", "token") == "token" else {}
    ray = import_ray(_OUTLIVE_THE_HEAD | token | (LOOPBACK if local else {}))
    if token:
        hooks.require_token()
    if local:
        hooks.stay_on_loopback()
    elif sys.platform == "linux" and not LOOPBACK.items() <= os.environ.items():
        hooks.allow_other_machines(True)  # a failed attempt on loopback may have forbidden it
    ray.init(address=address, **_QUIET)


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

    hooks.quieten()
    if LOOPBACK.items() <= environment.items():
        hooks.allow_other_machines(False)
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


def _own_connection() -> _Connection | None:
    """The connection that distcsp is making, or has made and is still in force."""
    ours = _connection
    if ours is None or not ours.done.is_set():
        return ours
    return ours if ours.error is None and ours.session == session() else None


def is_private(address: str | None) -> bool:
    """Whether a run would use the private Ray, and not a cluster or the caller's own."""
    if address is not None:
        return False
    ours = _own_connection()
    return session() is None if ours is None else ours.address is None


def _hosts(host: str) -> set[str]:
    try:
        return {str(found[4][0]) for found in socket.getaddrinfo(host.strip("[]"), None)}
    except (OSError, UnicodeError):
        return set()


def _check_joined(address: str) -> None:
    """Refuses an address that is not that of the Ray which is already running."""
    ray = sys.modules["ray"]
    joined = ray.get_runtime_context().gcs_address
    wanted = os.environ.get("RAY_ADDRESS") or address if address == "auto" else address
    if wanted in ("auto", joined):
        return
    (host, _, port), (head, _, head_port) = wanted.rpartition(":"), joined.rpartition(":")
    hosts = _hosts(host)
    if any(ipaddress.ip_address(found).is_loopback for found in hosts):
        hosts.add(ray.util.get_node_ip_address())  # as Ray itself reads a loopback address
    if port != head_port or hosts.isdisjoint(_hosts(head)):
        raise RunError(f"cannot join {wanted}: this process has already joined {joined}")


def begin(address: str | None) -> _Connection | None:
    """Starts connecting in the background. None: the caller's own Ray is running, and is used."""
    global _connection
    with _lock:
        current = _own_connection()
        if current is None and session() is None:
            current = _connection = _Connection(address)
    if address is None or (current is not None and current.address == address):
        return current
    if current is not None and (current.address is None or not current.done.is_set()):
        joined = current.address or "a private Ray"
        raise RunError(f"cannot join {address}: this process has already joined {joined}")
    _check_joined(address)
    return current


def connect(address: str | None, waiting: Callable[[], None]) -> None:
    """Returns once Ray is usable. `waiting` is called meanwhile, and may raise."""
    connection = begin(address)
    if connection is None:
        return
    joining = connection.address
    what = "start Ray" if joining is None else f"join the Ray cluster at {joining}"
    seconds = START_SECONDS if joining is None else JOIN_SECONDS
    deadline = time.monotonic() + seconds
    while not connection.done.wait(0.05):
        waiting()
        if time.monotonic() > deadline:
            raise RunError(f"cannot {what}: no answer in {seconds} seconds")
    if connection.error is not None:
        # Ray puts details, such as the versions that differ, on later lines.
        cause = textwrap.shorten(str(connection.error), 500, placeholder=" ...")
        raise RunError(f"cannot {what}: {cause}") from connection.error
