"""convert and generate."""

from typing import Any

import click

from distcsp import registry
from distcsp.cli import flags
from distcsp.coordinator.deadline import Deadline
from distcsp.coordinator.loading import load
from distcsp.errors import InputError
from distcsp.formats import writing
from distcsp.model.problem import Problem
from distcsp.parameters import resolve
from distcsp.progress import checking, time_check

_writing = flags.together(
    click.argument("destination", metavar="[FILE]", required=False),
    flags.parameters,
    flags.seed,
    click.option("--output", metavar="FILE", help="The same as FILE. Default: standard output."),
    click.option(
        "--to",
        "--format",
        "to",
        type=click.Choice(list(writing.WRITERS), case_sensitive=False),
        help="Default: by the extension of FILE, or else yaml.",
    ),
)


def _target(destination: str | None, output: str | None, to: str | None) -> tuple[str | None, str]:
    """The path, or None for standard output, and the format."""
    if destination is not None and output is not None:
        raise InputError("name the file to write once, with --output or without")
    path = output if destination is None else destination
    path = None if path == "-" else path
    return path, to or writing.format_for(path)


def write_problem(problem: Problem, path: str | None, to: str) -> None:
    """To standard output if there is no path. What the format cannot hold is reported."""
    if path is None:
        click.echo(writing.encode(problem, to), nl=False)  # UTF-8, whatever the terminal is
    else:
        writing.save(problem, path, to)
    for sentence in writing.losses(problem, to):
        click.echo(f"distcsp: note: {sentence}", err=True)


@click.command("convert")
@flags.problem
@flags.timeout
@_writing
def convert_command(
    problem: str, timeout: float | None, parameters: dict[str, str], seed: int, **target: Any
) -> None:
    """Write PROBLEM to FILE in the native format or as XCSP3."""
    path, chosen = _target(**target)
    with checking(time_check(Deadline(timeout).left, None, "converting")):
        write_problem(load(problem, parameters, seed), path, chosen)


@click.command("generate")
@click.argument("scenario")
@_writing
def generate_command(scenario: str, parameters: dict[str, str], seed: int, **target: Any) -> None:
    """Write a problem of SCENARIO to FILE. `distcsp list` names the scenarios."""
    family: registry.Scenario = registry.load(registry.SCENARIOS, scenario)
    path, chosen = _target(**target)
    values = resolve(family.parameters, parameters)
    if family.write is not None and target["to"] is None and chosen == "yaml":
        if path is None:
            raise InputError(f"{scenario} writes its own files; name where, or choose --to yaml")
        family.write(values, seed, path)
    else:
        write_problem(load(family.build(values, seed)), path, chosen)
