"""The `distcsp` command: finds the subcommand, and turns errors into exit codes."""

import contextlib
import errno
import importlib
import os
import signal
import sys
from types import FrameType
from typing import TextIO

import click

from distcsp.build import VERSION, is_compiled
from distcsp.errors import DistcspError, InputError, unknown
from distcsp.progress import TimeUp
from distcsp.report.plain import plain

# Each command's module is imported only when it is needed, to keep start-up short.
COMMANDS = {
    "run": "solving",
    "simulate": "solving",
    "solve": "solving",
    "verify": "solving",
    "replay": "solving",
    "report": "reporting",
    "compare": "comparing",
    "list": "listing",
    "generate": "converting",
    "convert": "converting",
    "inspect": "inspecting",
    "reduce": "inspecting",
    "node": "nodes",
}

# Other files report their own failures, by name.
_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF, errno.EPIPE)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown("command", cmd_name, COMMANDS)
        module = importlib.import_module(f"distcsp.cli.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(
    f"{VERSION} ({'compiled' if is_compiled() else 'interpreted'})", message="distcsp %(version)s"
)
def distcsp() -> None:
    """Solve constraint problems that are spread over agents. Try: distcsp run meetings

    Exit codes: 0 answered, 1 failed or refuted, 2 bad input, 3 unknown, 130 interrupted.
    """


def execute(arguments: list[str] | None = None) -> int:
    try:
        code = distcsp.main(arguments, "distcsp", standalone_mode=False)
        if sys.stdout is not None:
            sys.stdout.flush()
        return code if isinstance(code, int) else 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        return _fail(error.format_message(), 2)
    except DistcspError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)
    except MemoryError:
        return _fail("out of memory", 1)
    except TimeUp:
        return _fail("the time ran out", 3)
    except OSError as error:
        if error.filename is not None or error.errno not in _UNWRITABLE:
            raise
        _silence(sys.stdout)
        return _fail(f"cannot write to standard output: {error.strerror}", 2)


def _fail(message: str, code: int) -> int:
    try:
        click.echo(f"distcsp: {plain(message)}", err=True)
    except OSError:
        _silence(sys.stderr)
    return code


def _silence(stream: TextIO) -> None:
    """Otherwise Python would try again at exit to write what is left, and print a traceback."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _terminate(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = execute()
    # Ray is stopped at exit, and a second Ctrl-C would cut that short with a traceback.
    signal.signal(signal.SIGINT, lambda number, frame: os._exit(130))
    sys.exit(code)
