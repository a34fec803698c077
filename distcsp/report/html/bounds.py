"""The best objective and the bound over time, as a step chart in SVG."""

from collections.abc import Sequence
from typing import Any

from distcsp.report.phrases import number

_WIDTH, _HEIGHT = 640, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 16, 12, 28

Points = list[tuple[float, float]]


def chart(history: Sequence[Sequence[Any]]) -> str:
    """`history` has rows of seconds, rounds, objective and bound. Empty if it has no value."""
    lines = {
        name: [(float(row[0]), float(row[column])) for row in history if row[column] is not None]
        for name, column in (("objective", 2), ("bound", 3))
    }
    values = [value for points in lines.values() for _, value in points]
    if not values:
        return ""
    end = max(float(row[0]) for row in history) or 1.0
    low, high = min(values), max(values)

    def place(seconds: float, value: float) -> tuple[float, float]:
        height = (value - low) / (high - low) if high > low else 0.5
        x = _LEFT + seconds / end * (_WIDTH - _LEFT - _RIGHT)
        return round(x, 1), round(_HEIGHT - _BOTTOM - height * (_HEIGHT - _TOP - _BOTTOM), 1)

    parts = [_steps(name, [place(*p) for p in points]) for name, points in lines.items() if points]
    for value in {low, high}:
        y = place(0, value)[1]
        parts.insert(0, f'<path class="rule" d="M{_LEFT} {y}H{_WIDTH - _RIGHT}"/>')
        parts.append(_label(_LEFT - 8, y + 4, "end", number(value)))
    parts.append(_label(_LEFT, _HEIGHT - 6, "start", "0 s"))
    parts.append(_label(_WIDTH - _RIGHT, _HEIGHT - 6, "end", f"{end:.3g} s"))
    keys = "".join(
        f'<span class="key {name}">{name} {number(points[-1][1])}</span>'
        for name, points in lines.items()
        if points
    )
    frame = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Objective and bound"'
    return (
        '<section id="bounds" class="card"><h2>The best solution and the bound</h2>'
        f'<p class="legend">{keys}</p><svg {frame}>{"".join(parts)}</svg></section>'
    )


def _steps(name: str, points: Points) -> str:
    (x, y), rest = points[0], points[1:]
    moves = "".join(f"H{x}V{y}" for x, y in rest)
    last = f'<circle class="{name}" cx="{points[-1][0]}" cy="{points[-1][1]}" r="3.5"/>'
    return f'<path class="{name}" d="M{x} {y}{moves}"/>{last}'


def _label(x: float, y: float, anchor: str, words: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>'
