"""compare."""

import json
from pathlib import Path
from typing import Any

import click

from distcsp.cli import flags
from distcsp.report.plain import plain


@click.command("compare")
@flags.problem
@click.option("-a", "--algorithm", "algorithms", required=True, metavar="NAME,NAME,...")
@flags.parameters
@flags.options
@click.option("--runs", type=click.IntRange(1), default=5, help="Seeds for each combination.")
@click.option("--output", required=True, metavar="DIR", help="For runs.csv, a summary and plots.")
@flags.seed
@flags.optimise
@flags.agents
@flags.delay
@click.option("--timeout", type=float, default=60.0, metavar="SECONDS", help="For each run: 60.")
@flags.address
@flags.as_json
def compare_command(output: str, address: str | None, as_json: bool, **design: Any) -> None:
    """Simulate algorithms on PROBLEM, for every combination of values listed with commas.

    The same command resumes an interrupted comparison, or extends a finished one.
    """
    from rich.console import Console

    from distcsp.comparison import display, runner, summary
    from distcsp.comparison.design import Design

    with display.progress_bar() as progress:
        points = runner.compare(Design(**design), Path(output), address, progress)
    if as_json:
        click.echo(json.dumps({"format": 1, "summary": summary.records(points)}))
    else:
        Console().print(display.table(points))
        if any(point.centralises for point in points):
            click.echo(f"\n{summary.CENTRALIZATION_NOTE}")
        click.echo(f"\nMedians. Runs, intervals and plots are in {plain(output)}.")
