"""Starts a node of a Ray cluster, as `ray start` does but with safe defaults."""

import contextlib
import json
import os
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import click
import psutil

from distcsp.errors import InputError, RunError
from distcsp.runtime import data_folder
from distcsp.runtime.ray import hooks
from distcsp.runtime.ray.startup import LOOPBACK, import_ray, token_settings

# Even with reports off, a head node would post one to say so. This is the discard port.
_NO_REPORT = {"RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9"}
_NAME = r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,61}[A-Za-z0-9])?"
_LABEL = re.compile(rf"\s*([A-Za-z0-9.-]+/)?{_NAME}\s*=\s*({_NAME})?\s*")
STOP_SECONDS = 10


def start_node(
    arguments: Sequence[str],
    *,
    loopback: bool,
    jobs: bool,
    data: str | None = None,
    pid_file: str | None = None,
) -> None:
    """`arguments` are those of `ray start`. Token authentication is always on."""
    _check_labels(arguments)
    if data is not None and not os.path.isdir(data := os.path.expanduser(data)):
        raise InputError(f"--data names a folder, and there is none at {data}")
    if not (token := token_settings()):
        raise InputError("set RAY_AUTH_TOKEN to the same secret on every node and for every run")
    if jobs and find_spec("aiohttp") is None:
        raise InputError("--jobs needs Ray's job server: pip install 'distcsp[jobs]'")
    folder = {} if data is None else {data_folder.VARIABLE: os.path.abspath(data)}
    import_ray(_NO_REPORT | token | folder | (LOOPBACK if loopback else {}))
    hooks.require_token()
    if loopback:
        hooks.join_on_loopback()
    head = [f"--include-dashboard={jobs}", "--dashboard-host=127.0.0.1"] * ("--head" in arguments)
    api_server = hooks.api_server_without_probes() if jobs else hooks.without("start_api_server")
    with api_server, hooks.without("start_ray_client_server"):
        record = None if pid_file is None else Path(pid_file).expanduser()
        if record is not None:
            _end_recorded(record)
            _record(record, [psutil.Process()])  # with --block, the start never returns
        before = set(psutil.Process().children(recursive=True))
        try:
            _start([*head, "--disable-usage-stats", *arguments])
        except BaseException:
            # Ray would leave what it had started so far, which would keep the node's ports.
            _end([p for p in psutil.Process().children(recursive=True) if p not in before])
            raise
        if record is not None:
            _record(record, psutil.Process().children(recursive=True))


def _start(arguments: list[str]) -> None:
    from ray.scripts.scripts import start

    try:
        start.main(arguments, "distcsp node", standalone_mode=False)
    except click.ClickException as error:
        if "{}" not in error.message:
            raise
        # Ray has printed its reason, but raises the template that it made it from.
        raise InputError("Ray did not start the node, for the reason given above") from None
    except click.Abort:
        raise
    except Exception as error:
        raise RunError(f"cannot start the node: {' '.join(str(error).split())}") from error


def _check_labels(arguments: Sequence[str]) -> None:
    for flag, following in zip(arguments, [*arguments[1:], ""], strict=False):
        name, equals, attached = flag.partition("=")
        labels = (attached if equals else following).strip('"')
        if name != "--labels" or not labels or labels.startswith("{"):  # Ray also takes JSON
            continue
        for label in labels.split(","):
            if not _LABEL.fullmatch(label):
                raise InputError(
                    f"Ray cannot take the label {label!r}: write KEY=VALUE, each of at most 63 "
                    "letters without accents and digits, with only '-', '_' or '.' between them"
                )


def _record(path: Path, processes: list[psutil.Process]) -> None:
    """An id may pass to another process, so each goes with the time at which its own began."""
    rows = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            rows.append([process.pid, process.create_time()])
    try:
        path.write_text(json.dumps(rows))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _end_recorded(path: Path) -> None:
    try:
        recorded = {int(pid): float(began) for pid, began in json.loads(path.read_bytes())}
    except FileNotFoundError:
        return
    except (OSError, ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{path} is not a file that --pid-file wrote") from None
    found = []
    for pid, began in recorded.items():
        with contextlib.suppress(psutil.Error, ValueError, OverflowError):
            if (process := psutil.Process(pid)).create_time() == began:
                found += [process, *process.children(recursive=True)]
    _end(found)


def _end(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, STOP_SECONDS)
