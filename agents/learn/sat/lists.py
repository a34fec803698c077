"""Conditions on a list of integers. Each is required unless one of some literals is true.

Those whose size has no bound are generators, for `SatFormula.defer`.
"""

from collections.abc import Iterator
from typing import Any

from . import sums
from .formula import FALSE, TRUE, Integer, SatFormula, TooLargeError

Rows = tuple[tuple[Any, ...], ...]


def cells(items: list[Integer], row: tuple[Any, ...]) -> list[int]:
    """The literals that say that the items match the start of the row."""
    return [item.equals(row[i]) for i, item in enumerate(items) if row[i] is not None]


def no_row(
    formula: SatFormula, items: list[Integer], rows: Rows, unless: list[int]
) -> Iterator[None]:
    for row in rows:
        formula.add([*[-cell for cell in cells(items, row)], *unless])
        yield


def some_row(
    formula: SatFormula, items: list[Integer], rows: Rows, unless: list[int]
) -> Iterator[None]:
    """Bacchus's encoding: a value needs a row that supports it, and a row needs its values."""
    chosen: list[int] = []
    supports: list[dict[int | None, list[int]]] = [{} for _ in items]
    for row in rows:
        needed = cells(items, row)
        if FALSE not in needed:
            chosen.append(formula.fresh())
            for cell in needed:
                formula.add([-chosen[-1], cell])
            for column in range(len(items)):
                supports[column].setdefault(row[column], []).append(chosen[-1])
        yield
    formula.add([*chosen, *unless])
    for item, by_value in zip(items, supports, strict=True):
        starred = formula.any_of(by_value.get(None, []))
        for index, value in enumerate(item.values):
            formula.add([-item.eq[index], starred, *by_value.get(value, []), *unless])
        yield


def _takers(items: list[Integer]) -> list[list[int]]:
    found: dict[int, list[int]] = {}
    for item in items:
        for index, value in enumerate(item.values):
            found.setdefault(value, []).append(item.eq[index])
    return list(found.values())


def all_different(formula: SatFormula, items: list[Integer], unless: list[int]) -> Iterator[None]:
    takers = _takers(items)
    for literals in takers:
        sums.cardinality(formula, literals, 1, unless)
        if len(takers) <= len(items):  # no value can be spared
            formula.add([*literals, *unless] if len(takers) == len(items) else unless)
        yield


def some_equal(formula: SatFormula, items: list[Integer], unless: list[int]) -> Iterator[None]:
    repeats: list[int] = []
    for literals in _takers(items):
        earlier = FALSE
        for literal in literals:
            repeats.append(formula.all_of([earlier, literal]))
            earlier = formula.any_of([earlier, literal])
        yield
    formula.add([*repeats, *unless])


def accepted(formula: SatFormula, items: list[Integer], automaton: tuple[Any, ...]) -> int:
    """The literal of `regular`. The automaton may be nondeterministic."""
    start, finals, transitions = automaton
    if len(items) * len(transitions) > 2 * sums.MOST_PAIRS:
        raise TooLargeError
    reached: dict[int, int] = {start: TRUE}
    for item in items:
        ways: dict[int, list[int]] = {}
        for source, value, target in transitions:
            if source in reached:
                way = formula.all_of([reached[source], item.equals(value)])
                ways.setdefault(target, []).append(way)
        reached = {state: formula.any_of(literals) for state, literals in ways.items()}
    return formula.any_of([reached.get(state, FALSE) for state in finals])


def some_path(
    formula: SatFormula, items: list[Integer], automaton: tuple[Any, ...], unless: list[int]
) -> Iterator[None]:
    """`regular` where it must hold. It has a literal for each state after each item.

    A state and a value imply a state on the other side of that value, in both directions.
    """
    start, finals, transitions = automaton
    leaving: dict[int, list[tuple[int, int, int]]] = {}
    for source, value, target in transitions:
        leaving.setdefault(source, []).append((source, value, target))
    layers: list[list[tuple[int, int, int]]] = []
    reached = {start}
    for item in items:
        values = set(item.values)
        layers.append([m for s in sorted(reached) for m in leaving.get(s, []) if m[1] in values])
        reached = {target for _, _, target in layers[-1]}
        yield
    after = {state: formula.fresh() for state in sorted(reached.intersection(finals))}
    formula.add([*after.values(), *unless])
    for index in range(len(items) - 1, -1, -1):
        moves = [move for move in layers[index] if move[2] in after]
        before = {state: formula.fresh() for state in sorted({move[0] for move in moves})}
        yield from _steps(formula, items[index], [(before[s], v, after[t]) for s, v, t in moves])
        yield from _steps(formula, items[index], [(after[t], v, before[s]) for s, v, t in moves])
        formula.add([*before.values(), *unless])
        after = before


def _steps(formula: SatFormula, item: Integer, moves: list[tuple[int, int, int]]) -> Iterator[None]:
    """Each move is a state's literal, a value, and the literal of a state that they lead to."""
    targets: dict[int, dict[int, list[int]]] = {}
    for source, value, target in moves:
        targets.setdefault(source, {}).setdefault(item.equals(value), []).append(target)
    for source, by_value in targets.items():
        if len(by_value) < item.size:
            formula.add([-source, *by_value])
        for equal, states in by_value.items():
            formula.add([-source, -equal, *states])
        formula.add([-source, *[state for states in by_value.values() for state in states]])
        yield


def circuit(formula: SatFormula, items: list[Integer], unless: list[int]) -> Iterator[None]:
    """Numbers the nodes along the cycle, from its lowest. Only that one may close a cycle."""
    count = len(items)
    if count < 2:
        formula.add(unless)
        return
    yield from all_different(formula, items, unless)
    steps = [formula.integer(list(range(count))) for _ in items]
    earlier = FALSE  # some lower node is on the cycle
    for target in range(count):
        formula.add([items[target].at_least(0), *unless])
        formula.add([items[target].at_most(count - 1), *unless])
        for source in range(count):
            arc = items[source].equals(target)
            if source != target and arc != FALSE and earlier != FALSE:
                excused = [-arc, -earlier, *unless]
                sums.pair_at_most(formula, steps[source], steps[target].affine(-1, 0), -1, excused)
        earlier = formula.any_of([earlier, -items[target].equals(target)])
        yield
    formula.add([earlier, *unless])
