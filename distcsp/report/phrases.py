"""What the terminal, the page and notebooks all say in the same words."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

MOST_LISTED = 40
MOST_SHOWN = 400  # values or rows, in a terminal
HEADLINES = {
    "sat": "Solved",
    "optimal": "Solved to optimality",
    "unsat": "There is no solution",
    "unknown": "No answer within the limit",
}


def constraint(entry: Mapping[str, Any]) -> str:
    """Of an entry in a result's `conflict` or `violated`."""
    if entry["name"]:
        return str(entry["name"])
    return f"constraint {entry['constraint']}, on {some(entry['variables'], 8)}"


def some(items: Sequence[object], most: int = 12) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def number(value: float) -> str:
    """An objective or a bound, without an exponent or a needless point."""
    return str(int(value)) if value == int(value) else format(Decimal(f"{value:.15g}"), "f")


def standing(objective: float | None, bound: float | None) -> str:
    """Such as ", objective 12, bound 9". A bound that the objective has met is left out."""
    found = "" if objective is None else f", objective {number(objective)}"
    return found + ("" if bound is None or bound == objective else f", bound {number(bound)}")
