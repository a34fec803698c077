"""inspect and reduce."""

import json
from typing import Any

import click

from distcsp.cli import flags
from distcsp.coordinator import analysis
from distcsp.report import structure
from distcsp.report.live import progress_line


@click.command("inspect")
@flags.problem
@flags.parameters
@flags.seed
@flags.agents
@flags.timeout
@flags.as_json
def inspect_command(as_json: bool, **arguments: Any) -> None:
    """Show the size and shape of PROBLEM, and how it divides among agents."""
    with progress_line() as progress:
        data = analysis.inspect(progress=progress, **arguments)
    click.echo(json.dumps(data) if as_json else "\n".join(structure.inspection(data)))


@click.command("reduce")
@flags.problem
@flags.parameters
@click.option(
    "--level",
    default="arc",
    metavar="LEVEL",
    help="node, arc, path, a number k for strong k-consistency, or minimal. Default: arc.",
)
@flags.seed
@flags.timeout
@flags.as_json
@flags.writes("--output", help="Save the reduced problem, as .yaml, .json or .xml.")
def reduce_command(as_json: bool, output: str | None, **arguments: Any) -> int:
    """Remove values and tuples of PROBLEM that are in no solution."""
    from distcsp.cli.converting import write_problem
    from distcsp.formats import writing

    chosen = writing.format_for(output)
    with progress_line() as progress:
        reduced, data = analysis.reduce(progress=progress, **arguments)
    if output is not None:
        write_problem(reduced, output, chosen)
    click.echo(json.dumps(data) if as_json else "\n".join(structure.reduction(data)))
    return 3 if data["status"] == "unknown" else 0
