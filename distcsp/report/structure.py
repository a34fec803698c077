"""What `inspect` and `reduce` print, from their JSON data."""

from collections.abc import Iterator, Mapping
from typing import Any

from distcsp.report.phrases import some
from distcsp.report.plain import plain

_MOST_LINES = 40


def inspection(data: Mapping[str, Any]) -> Iterator[str]:
    yield plain(data["name"])
    for label, text in _facts(data):
        yield plain(f"  {label:<15}{text}")


def _facts(data: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Variables", f"{data['variables']:,}"
    yield "Domain size", _spread(data["domain_size"])
    yield "Search space", f"10^{data['log10_search_space']:,.1f}"
    kinds = [f"{data[kind]:,} {kind}" for kind in ("soft", "private", "external") if data[kind]]
    yield "Constraints", f"{data['constraints']:,}" + (f" ({', '.join(kinds)})" if kinds else "")
    if data.get("private_files"):
        yield "Private files", f"of {some(data['private_files'])}; not opened, and not counted here"
    yield "Arity", some([f"{n:,} of arity {k}" for k, n in data["arities"].items()]) or "none"
    if data["objective"]:
        yield "Objective", data["objective"]
    if data["cost_functions"]:
        held = data["private_cost_functions"]
        private = f" ({held:,} private)" if held else ""
        yield "Cost functions", f"{data['cost_functions']:,}{private}"
    if data["decimals"]:
        yield "Decimals", str(data["decimals"])
    tightness = data["tightness"]
    if tightness is None:
        share = "not measured"
    elif tightness["sampled"]:
        share = f"about {tightness['mean']:.2g} of tuples forbidden, from a sample"
    else:
        share = f"{_spread(tightness)} of tuples forbidden"
    yield "Tightness", share + ("; external constraints left out" if data["external"] else "")
    yield "Components", f"{data['components']:,}, the largest of {data['largest_component']:,}"
    if data["edges"] is None:
        yield "Graph", "too many edges to measure"
    else:
        yield "Density", f"{data['density']:.3g} ({data['edges']:,} edges)"
        yield "Degree", _spread(data["degree"])
        yield "Width", f"{data['width']:,}"
        bound = "at most " if data["induced_width"] > data["width"] else ""
        yield "Induced width", f"{bound}{data['induced_width']:,}"
        cutset = data["cutset"]
        yield "Cycle cutset", f"{len(cutset):,}: {some(cutset)}" if cutset else "empty: no cycle"
    yield "Agents", f"{data['agents']:,}"
    yield "Variables each", _spread(data["variables_per_agent"])
    yield "Crossing", f"{data['crossing']:,} of {data['constraints']:,} constraints"


def reduction(data: Mapping[str, Any]) -> Iterator[str]:
    level = plain(data["level"])
    if data["status"] == "unsat":
        yield f"There is no solution: reduction at level {level} empties a domain or a constraint."
        return
    lines = [f"{name} loses {some(values)}" for name, values in data["values"].items()]
    for entry in data["tuples"]:
        rows = [f"({', '.join(map(str, row))})" for row in entry["rows"]]
        lines.append(f"({', '.join(entry['variables'])}) cannot be {some(rows)}")
    yield from map(plain, lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"... and {len(lines) - _MOST_LINES:,} more lines; --json gives all."
    metrics = data["metrics"]
    yield (
        f"Level {level}: removed {metrics['values_removed']:,} of {metrics['values']:,} values, "
        f"and forbade {metrics['tuples_forbidden']:,} tuples."
    )
    if data["external"]:
        yield f"External constraints, left as they are: {data['external']:,}."
    if data["status"] == "unknown":
        yield "The time ran out before the level was reached. No solution has been lost."


def _spread(spread: Mapping[str, float] | None) -> str:
    if spread is None:
        return "none"
    low, mean, high = (f"{round(spread[key], 3):,.10g}" for key in ("min", "mean", "max"))
    return mean if low == high else f"{low} to {high}, mean {mean}"
