"""Checks that a term is well formed and never mixes symbols with numbers."""

from typing import Any, Final

from distcsp.errors import InputError, unknown
from distcsp.model import limits
from distcsp.model.terms import GLOBALS, OPERATORS, Term, parameters
from distcsp.progress import check_time

NUMBER: Final = 1
SYMBOL: Final = 2


class Validator:
    """Knows each variable's sort. Whatever it accepts, every solver may take on trust."""

    def __init__(self) -> None:
        self.sorts: dict[str, int] = {}
        # Many constraints share one table, so each is read once. Holding the rows keeps their id.
        self._tables: dict[tuple[int, str], tuple[object, list[int]]] = {}
        self._steps = 0

    def check(self, term: Term) -> None:
        if self._sort(term, 0) != NUMBER:
            raise InputError("a symbol stands where a condition or a number is needed")

    def _step(self) -> None:
        self._steps += 1
        if self._steps % 4096 == 0:
            check_time()

    def _sort(self, term: Any, depth: int) -> int:
        self._step()
        if isinstance(term, str):
            sort = self.sorts.get(term, 0)
            if not sort:
                raise unknown("variable", term, self.sorts)
            return sort
        if isinstance(term, int):
            return sort_of(term)
        if not isinstance(term, tuple) or not term or not isinstance(term[0], str):
            raise InputError(f"{term!r} is not an integer, a variable or an expression")
        if depth > limits.NESTING:
            raise InputError(f"an expression is nested more than {limits.NESTING} deep")
        operator: str = term[0]
        if operator == "const" and len(term) == 2 and isinstance(term[1], str):
            return SYMBOL
        if operator in ("set", "interval"):
            raise InputError("a set or an interval stands where one value is needed")
        if operator not in OPERATORS:
            raise unknown("operator", operator, OPERATORS)
        letters = parameters(operator, len(term) - 1)
        if letters is None:
            raise InputError(f"{operator} cannot take {len(term) - 1} arguments")
        shared = 0
        columns: list[int] = []
        for index in range(len(letters)):
            letter, argument = letters[index], term[index + 1]
            if letter in "iv":
                sorts = [self._sort(argument, depth + 1)]
            elif letter in "IVL":
                sorts = [self._sort(x, depth + 1) for x in _unwrap(operator, argument, "list")[1:]]
                columns = sorts
            else:
                payload = _unwrap(operator, argument, "const")[1]
                if letter != "c" and not isinstance(payload, tuple):
                    raise InputError(f"the data of {operator} must be a tuple")
                sorts = [sort_of(value) for value in payload] if letter == "S" else []
                if letter in "RW":
                    self._check_rows(operator, payload, columns + [NUMBER] * (letter == "W"))
            if letter in "iI" and SYMBOL in sorts:
                raise InputError(f"{operator} needs numbers, and is given a symbol")
            if letter in "vVS":
                for sort in sorts:
                    shared |= sort
        if shared == NUMBER | SYMBOL:
            raise InputError(f"{operator} compares a symbol with a number")
        if operator == "regular":
            self._check_automaton(term[2][1])
        elif operator in GLOBALS:
            _check_shape(operator, term)
        return shared or NUMBER if OPERATORS[operator].endswith("v") else NUMBER

    def _check_automaton(self, automaton: Any) -> None:
        if not (
            isinstance(automaton, tuple)
            and len(automaton) == 3
            and isinstance(automaton[1], tuple)
            and isinstance(automaton[2], tuple)
        ):
            raise InputError("regular needs a start state, final states and transitions")
        if any(sort_of(state) != NUMBER for state in (automaton[0], *automaton[1])):
            raise InputError("the states of regular must be integers")
        self._check_rows("regular", automaton[2], [NUMBER] * 3)

    def _check_rows(self, operator: str, rows: Any, columns: list[int]) -> None:
        seen = self._tables.get((id(rows), operator))
        if seen is not None and seen[1] == columns:
            return
        stars = operator in ("table", "conflicts")
        for row in rows:
            self._step()
            if not isinstance(row, tuple) or len(row) != len(columns):
                raise InputError(f"the row {row!r} should have {len(columns)} values")
            for index in range(len(columns)):
                value = row[index]
                if (value is not None or not stars) and sort_of(value) != columns[index]:
                    wanted = "number" if columns[index] == NUMBER else "symbol"
                    raise InputError(f"{value!r} in the row {row!r} should be a {wanted}")
        if operator == "lookup" and len({row[:-1] for row in rows}) < len(rows):
            raise InputError("lookup lists the same values twice")
        self._tables[id(rows), operator] = (rows, columns)


def _check_shape(operator: str, term: Any) -> None:
    size = len(term[1]) - 1
    if operator in ("lexle", "lexlt", "cumulative", "nooverlap", "nooverlap_strict"):
        for other in term[2 : 4 if operator == "cumulative" else 3]:
            if len(other) - 1 != size:
                raise InputError(f"{operator} is given lists of {size} and {len(other) - 1} items")
    if operator.startswith("nooverlap"):
        dimensions = term[3]
        if not isinstance(dimensions, int) or dimensions < 1 or size % dimensions:
            raise InputError(f"{operator} needs a number of dimensions that divides {size}")
        size //= dimensions
    if operator == "precedence":
        values = term[2][1]
        if any(isinstance(value, str) for value in values) or len(set(values)) < len(values):
            raise InputError("the values of precedence must be different integers")
    if operator == "channel":
        size = max(size, len(term[2]) - 1)
    if size > limits.PAIRWISE and operator not in ("count", "lexle", "lexlt", "precedence"):
        raise InputError(f"{operator} has {size:,} items, and the limit is {limits.PAIRWISE:,}")


def sort_of(value: object) -> int:
    if isinstance(value, str):
        return SYMBOL
    if not isinstance(value, int):
        raise InputError(f"{value!r} is neither an integer nor a symbol")
    if not -limits.INTEGER <= value <= limits.INTEGER:
        raise InputError(f"an integer is beyond the limit of ±{limits.INTEGER}")
    return NUMBER


def _unwrap(operator: str, argument: object, tag: str) -> tuple[Any, ...]:
    if (
        not isinstance(argument, tuple)
        or argument[:1] != (tag,)
        or (tag == "const" and len(argument) != 2)
    ):
        raise InputError(f"{operator} needs {'a list' if tag == 'list' else 'constant data'} here")
    return argument
