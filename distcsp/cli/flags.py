"""The flags that several commands share."""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

import click

from distcsp.errors import InputError
from distcsp.files import check_writable

Command = TypeVar("Command", bound=Callable[..., Any])


def _pairs(context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in given:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag.opts[0]} takes KEY=VALUE, not {text!r}")
        pairs[key] = value
    return pairs


def _writable(context: click.Context, flag: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        check_writable(path)
    return path


def _keyed(*names: str, help: str) -> Callable[[Command], Command]:
    return click.option(*names, multiple=True, metavar="KEY=VALUE", callback=_pairs, help=help)


def writes(*names: str, help: str, required: bool = False) -> Callable[[Command], Command]:
    """A flag that names a file to write."""
    return click.option(*names, metavar="FILE", callback=_writable, help=help, required=required)


def together(*flags: Callable[[Any], Any]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda built, flag: flag(built), reversed(flags), command)


problem = click.argument("problem")
parameters = _keyed("-p", "--parameter", "parameters", help="A scenario's or format's parameter.")
options = _keyed("-o", "--option", "options", help="An algorithm's option.")
algorithm = click.option(
    "-a", "--algorithm", default="auto", metavar="NAME", help="See `distcsp list`. Default: auto."
)
agents = click.option(
    "--agents", type=int, metavar="N", help="Divide a problem that names no owners among N agents."
)
seed = click.option(
    "--seed", type=int, default=0, metavar="N", help="Seeds scenarios, delays and algorithms."
)
timeout = click.option(
    "--timeout", type=float, metavar="SECONDS", help="Give up, with the status unknown."
)
no_verify = click.option("--verify/--no-verify", default=True, help="Verify the answer, or do not.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output = writes("--output", help="Save the result: as JSON, or as .csv or .ics.")
trace = writes("--trace", help="Record every message, for `report` and `replay`.")
explain = click.option("--explain", is_flag=True, help="If unsat, give a minimal conflict.")
optimise = click.option(
    "--optimise/--no-optimise",
    "--optimize/--no-optimize",
    "optimise",
    default=None,
    help="Look for the best answer, or take the first.",
)
partial = click.option("--partial", is_flag=True, help="Leave out optional items that do not fit.")
person = click.option(
    "--person", metavar="NAME", help="Show and save one person's part of the answer."
)
alternatives = click.option(
    "--alternatives", metavar="NAME", help="Also list the next best times or values for NAME."
)
invitations = click.option(
    "--invitations", metavar="FOLDER", help="Write the answer's invitations and cancellations."
)
pins = _keyed("--pin", "pins", help="AGENT=LABEL: run that agent on a node with that label.")
recoveries = click.option(
    "--recoveries",
    type=click.IntRange(0),
    default=5,
    metavar="N",
    help="Fail when more than N actors are lost. Default: 5.",
)
private = click.option("--private", is_flag=True, help="Each agent verifies its own constraints.")
keep = click.option("--keep", metavar="RESULT.json", help="Stay close to this earlier result.")
address = click.option(
    "--address", metavar="HOST:PORT", help="Join this Ray cluster; auto: RAY_ADDRESS."
)
delay = click.option(
    "--delay", default="none", metavar="MODEL", help="none, fixed:5 or uniform:1,20."
)
