"""Every use that distcsp makes of Ray's private interface.

Ray has no public switch for some of what it does unasked. Another version may have moved what is
changed here, and the change would then do nothing. So each hook is checked first, and if safety
depends on one that is missing, Ray is not started.
"""

import contextlib
import importlib
import ipaddress
import os
import site
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from distcsp.errors import RunError

_BOOTSTRAP = "ray_bootstrap_config.yaml"


def _refusal(purpose: str) -> RunError:
    version = importlib.import_module("ray").__version__
    return RunError(
        f"distcsp cannot {purpose} in Ray {version}; install a version that it supports"
    )


def _find(module: str, name: str, purpose: str) -> Any:
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError):
        raise _refusal(purpose) from None


def _set(module: str, name: str, value: Any, purpose: str) -> None:
    _find(module, name, purpose)
    setattr(importlib.import_module(module), name, value)


def quieten() -> None:
    """Safety does not depend on these, so a Ray without them is used as it is."""
    with contextlib.suppress(RunError):
        # Whatever the settings, Ray would print notices such as a worker's death.
        _set("ray._private.worker", "listen_error_messages", lambda *_, **__: None, "")
    with contextlib.suppress(RunError):
        # It is read at import, which the caller may have done already.
        _set("ray._private.ray_constants", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False, "")
    keep_exceptions_local()


def keep_exceptions_local() -> None:
    """Ray sends an uncaught exception to the head before printing it, and waits if that is gone."""
    with contextlib.suppress(RunError):
        if sys.excepthook is _find("ray._private.worker", "custom_excepthook", ""):
            sys.excepthook = _find("ray._private.worker", "normal_excepthook", "")


def allow_other_machines(allowed: bool) -> None:
    """Ray reads this setting from the environment only at import."""
    _set("ray._private.ray_constants", "ENABLE_RAY_CLUSTER", allowed, "choose where to listen")


def stay_on_loopback() -> None:
    purpose = "keep to loopback"
    allow_other_machines(False)
    address = _find("ray._private.services", "get_node_ip_address", purpose)()
    if not ipaddress.ip_address(address).is_loopback:
        raise _refusal(purpose)


def join_on_loopback() -> None:
    """The setting that keeps a node's processes on loopback also forbids joining a head."""
    stay_on_loopback()
    allow_other_machines(True)
    _set("ray._private.services", "get_node_ip_address", lambda address=None: "127.0.0.1", "")


def require_token() -> None:
    purpose = "turn on token authentication"
    module = "ray._private.authentication.authentication_utils"
    enabled = _find(module, "is_token_auth_enabled", purpose)
    if not enabled():
        # Ray read the environment when the caller imported it, before the token was there.
        _find("ray", "_config", purpose).initialize("")
    if not enabled():
        raise _refusal(purpose)


def _node_class(step: str, purpose: str) -> Any:
    """Ray's `Node`, if a head is still started by calling the method `step`."""
    node = _find("ray._private.node", "Node", purpose)
    code = getattr(getattr(node, "start_head_processes", None), "__code__", None)
    if code is None or step not in code.co_names or not hasattr(node, step):
        raise _refusal(purpose)
    return node


@contextlib.contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def without(step: str) -> contextlib.AbstractContextManager[None]:
    """Within the block, a head leaves out this step of its start."""
    node = _node_class(step, f"leave out {step}")
    return _replaced(node, step, lambda *_, **__: None)


def api_server_without_probes() -> contextlib.AbstractContextManager[None]:
    """The API server asks cloud metadata addresses where it is, unless a file at home tells it."""
    purpose = "keep the job server from probing cloud metadata"
    node = _node_class("start_api_server", purpose)
    package = Path(_find("ray", "__file__", purpose)).parent
    reader = package / "dashboard/modules/usage_stats/usage_stats_head.py"
    if not reader.is_file() or f"~/{_BOOTSTRAP}".encode() not in reader.read_bytes():
        raise _refusal(purpose)
    original = node.start_api_server

    def start(self: Any, **options: Any) -> None:
        home = tempfile.mkdtemp(dir=self.get_session_dir_path())
        Path(home, _BOOTSTRAP).write_text("{}\n")
        # Python finds the user's packages from HOME, and Ray may be one of them.
        changes = {"HOME": home, "PYTHONUSERBASE": site.getuserbase()}
        before = {name: os.environ[name] for name in changes if name in os.environ}
        os.environ.update(changes)
        try:
            original(self, **options)
        finally:
            for name in changes:
                del os.environ[name]
            os.environ.update(before)

    return _replaced(node, "start_api_server", start)
