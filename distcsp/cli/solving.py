"""run, simulate, solve, replay and verify."""

import json
import sys
from collections.abc import Callable
from typing import Any

import click

from distcsp.cli import flags
from distcsp.coordinator import api
from distcsp.errors import InputError
from distcsp.report.live import ProgressLine, progress_line
from distcsp.report.plain import plain
from distcsp.result import FORMAT, Interrupted, RefutedError, Result

_solving = flags.together(
    *(flags.problem, flags.parameters, flags.algorithm, flags.options, flags.seed),
    *(flags.timeout, flags.no_verify, flags.as_json, flags.output),
    *(flags.explain, flags.partial, flags.person, flags.alternatives, flags.invitations),
)
_with_agents = flags.together(flags.optimise, flags.agents, flags.private, flags.keep, flags.trace)


def _answer(
    function: Callable[..., Result],
    as_json: bool,
    output: str | None,
    person: str | None = None,
    invitations: str | None = None,
    extra: dict[str, Any] | None = None,
    **rest: Any,
) -> int:
    refuted = interrupted = None
    try:
        with progress_line() as progress:
            result = function(progress=progress, **_watching(function, progress), **rest)
    except RefutedError as error:
        refuted, result = error, error.result
    except Interrupted as error:
        interrupted, result = error, error.result
    # A count of solutions may have more digits than Python prints by default.
    if (result.metrics.get("solutions") or 0) > 10**4000:
        sys.set_int_max_str_digits(0)
    unsaved = None
    if (output is not None or invitations is not None) and refuted is None:
        from distcsp.report.output import save, save_invitations

        try:
            if output is not None:
                save(result, output, person)
            if invitations is not None:
                save_invitations(result, invitations, person)
        except InputError as error:
            unsaved = error  # the answer is still shown
    if as_json:
        click.echo(json.dumps(result.to_dict() | (extra or {})))
    elif refuted is None:
        from rich.console import Console

        from distcsp.report.text import render

        console = Console()
        for part in render(result, person):
            console.print(part)
    if failure := refuted or unsaved or interrupted:
        raise failure
    return 3 if result.status == "unknown" else 0


def _watching(function: Callable[..., Result], line: ProgressLine | None) -> dict[str, Any]:
    """The argument by which this function tells the progress line of better solutions."""
    if line is None or function is api.replay:
        return {}
    if function is api.solve:
        return {"on_improvement": lambda result: line.on_bounds(result.objective, None)}
    return {"on_bounds": line.on_bounds}


def _print_solution(assignment: dict[str, Any]) -> None:
    print(plain("  ".join(f"{name}={value}" for name, value in assignment.items())), flush=True)


@click.command("run")
@_solving
@_with_agents
@click.option(
    "--actors",
    metavar="N|each",
    help="Ray actors. Default: one per named party and one per core for other agents, up to 12.",
)
@flags.address
@flags.pins
@flags.recoveries
def run_command(**arguments: Any) -> int:
    """Solve PROBLEM, a file or a scenario, with agents on Ray."""
    return _answer(api.run, **arguments)


@click.command("simulate")
@_solving
@_with_agents
@flags.delay
@click.option("--wire", is_flag=True, help="Send every message through the codec, and count bytes.")
@click.option("--faults", metavar="LIST", help="Such as crash=1,stall=2,lose=0.01,repeat=0.01.")
@flags.recoveries
def simulate_command(**arguments: Any) -> int:
    """Solve PROBLEM with agents in a seeded simulator."""
    return _answer(api.simulate, **arguments)


@click.command("solve")
@_solving
@click.option("--optimise", "--optimize", is_flag=True, hidden=True)  # it always does
@click.option("--count", is_flag=True, help="Count the solutions.")
@click.option("--all", "every", is_flag=True, help="Print each solution as it is found.")
def solve_command(every: bool, optimise: bool | None, **arguments: Any) -> int:
    """Solve PROBLEM with the centralized solver alone."""
    if every and arguments["as_json"]:
        solutions: list[dict[str, Any]] = []  # --json prints one object, so these must wait for it
        arguments |= {"on_solution": solutions.append, "extra": {"solutions": solutions}}
    elif every:
        arguments["on_solution"] = _print_solution
    return _answer(api.solve, **arguments)


@click.command("replay")
@click.argument("trace")
@click.option("-a", "--algorithm", metavar="FILE.py:CLASS", help="Allow an algorithm in a file.")
@flags.as_json
@flags.output
def replay_command(**arguments: Any) -> int:
    """Repeat a simulated run from its TRACE, checking every message."""
    return _answer(api.replay, **arguments)


@click.command("verify")
@flags.problem
@click.argument("result")
@flags.parameters
@flags.seed
@flags.timeout
@flags.as_json
def verify_command(as_json: bool, **arguments: Any) -> int:
    """Check a saved RESULT against PROBLEM."""
    with progress_line() as progress:
        verification = api.verify(progress=progress, **arguments)
    if as_json:
        click.echo(json.dumps({"format": FORMAT, "verification": vars(verification)}))
    else:
        from rich.console import Console

        from distcsp.report.text import verdict

        Console().print(verdict(verification))
    return {"confirmed": 0, "refuted": 1}.get(verification.verdict, 3)
