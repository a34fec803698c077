"""What can be told about a term from its form alone."""

from collections.abc import Sequence
from typing import Any, Final

from distcsp.model.costs import addends
from distcsp.model.terms import COMPARISONS, GLOBALS, Term, scope

_LONGEST_COMPARED: Final = 64  # longer constant data is recognised by identity


class Shapes:
    """Keys that are equal for terms that differ only in the names of their variables."""

    def __init__(self) -> None:
        self._identified: dict[int, object] = {}  # keeps alive whatever a shape names by id

    def of(self, term: Term, names: Sequence[str]) -> object:
        """Cheap to hash. The variables become "0", "1" and so on."""
        return self._renamed(term, {names[i]: str(i) for i in range(len(names))})

    def _renamed(self, term: Any, places: dict[str, str]) -> object:
        if isinstance(term, str):
            return places[term]
        if not isinstance(term, tuple):
            return term
        if term[0] != "const":
            parts: list[object] = [term[0]]
            for i in range(1, len(term)):
                parts.append(self._renamed(term[i], places))
            return tuple(parts)
        data = term[1]
        automaton = len(data) == 3 and isinstance(data[0], int) and isinstance(data[2], tuple)
        if len(data) <= _LONGEST_COMPARED and not automaton:
            return term
        self._identified[id(data)] = data
        return ("id", id(data))


def operator_of(term: Term) -> str:
    return str(term[0]) if isinstance(term, tuple) else ""


def is_plain(term: Term) -> bool:
    """Whether it has neither constant data, which may be symbols, nor a global to decompose."""
    if isinstance(term, tuple):
        if term[0] == "const" or term[0] in GLOBALS:
            return False
        for argument in term:
            if not is_plain(argument):
                return False
    return True


def linear_form(term: Term) -> dict[str, int] | None:
    """Each variable's coefficient, with the constant under "". None if it is not linear."""
    found: list[tuple[Term, int]] = []
    addends(term, 1, found)
    form: dict[str, int] = {}
    for part, factor in found:
        if isinstance(part, int):
            form[""] = form.get("", 0) + part * factor
        elif isinstance(part, str):
            form[part] = form.get(part, 0) + factor
        else:
            return None
    return form


def is_linear(term: Term) -> bool:
    """Whether it compares two linear terms."""
    if not isinstance(term, tuple) or term[0] not in COMPARISONS:
        return False
    return linear_form(term[1]) is not None and linear_form(term[2]) is not None


def is_clause(term: Term) -> bool:
    """Whether it is a clause or two, over conditions on one variable each."""
    if not isinstance(term, tuple) or term[0] not in ("or", "imp", "iff"):
        return False
    return all(not isinstance(part, tuple) or len(scope(part)) <= 1 for part in term[1:])


def is_precedence(term: Term) -> bool:
    """Whether it is a linear inequality on several variables, such as start + 3 <= other."""
    inequality = operator_of(term) in ("lt", "le", "gt", "ge")
    return inequality and is_linear(term) and len(scope(term)) > 1


def is_disjunctive(term: Term) -> bool:
    """Whether it is a choice between precedences."""
    if not isinstance(term, tuple) or term[0] != "or":
        return False
    return all(is_precedence(operand) for operand in term[1:])


def only_compares(term: Term) -> bool:
    """Whether it asks nothing of its variables but which of them are equal."""
    if not isinstance(term, tuple):
        return isinstance(term, int)
    if term[0] == "const":
        return True
    if term[0] in ("eq", "ne", "alldifferent") or (term[0] == "nvalues" and not term[2][1]):
        operands = term[1:] if term[0] in ("eq", "ne") else term[1][1:]
        if all(isinstance(operand, str) for operand in operands):
            return True
    return all(only_compares(operand) for operand in term[1:])
