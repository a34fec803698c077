"""Signs in a term that its Python code is valid, but probably does not say what was meant."""

from collections.abc import Iterator
from typing import Any, Final

from distcsp.model.terms import COMPARISONS, Term, scope

PYTHON_TRUTH: Final = (
    "A constraint was Python's {}, as `x in {{1, 2}}`, `x is y` and `a_list == 1` are. "
    "If a constant is meant, write int(...)."
)
LOOKED_UP: Final = (
    "Variables have been used as keys, and a constant may stand for one of them. Python answers "
    "`x in {1, 2}` and `prices.get(x)` at once, without regard to the value of x. "
    "Write x.among({...}) or cost_table(x, {...})."
)
_NUMBER_JOINED: Final = (
    "The number {} is joined by &, | or ^, and counts as true. Those are not bitwise, "
    "comparisons beside them need brackets, and a power is written **."
)
_NUMBER_COMPARED: Final = (
    "A number joined by &, | or ^ is compared. Those bind more tightly than comparisons and are "
    "not bitwise: write (x == 1) | (y == 2), or x % 2."
)
_ONLY_TEXT: Final = "A constraint lists only text. Text is a symbol, never a variable's name."

_CONNECTIVES: Final = ("and", "or", "xor")


def found_in(term: Any, keys_used: bool) -> Iterator[str]:
    """A warning for each sign. `keys_used`: some variable has met a set or a dict.

    Python does not tell a key whether it is stored or looked for. So a lookup shows only by the
    constant that it leaves where a condition should be.
    """
    pending = [term] if isinstance(term, tuple) else []
    for part in pending:
        operator = part[0]
        if operator == "const" or len(part) == 1:
            continue
        nested = [argument for argument in part if isinstance(argument, tuple)]
        pending += nested
        if operator in _CONNECTIVES:
            yield from [_NUMBER_JOINED.format(n) for n in _numbers(part) if n not in (0, 1)]
        elif operator in COMPARISONS:
            for side in nested:
                if side[0] in _CONNECTIVES and {0, 1}.intersection(_numbers(side)):
                    yield _NUMBER_COMPARED
        elif nested and operator != "element" and _is_text(part[1]) and not scope(part):
            yield _ONLY_TEXT
        if keys_used and _numbers(_conditions(part)):
            yield LOOKED_UP


def has_zero_for(keys: set[Term], terms: list[Term]) -> bool:
    """Whether a key is missing from the terms, and they have the 0 that a failed lookup leaves."""
    parts = [term for term in terms if isinstance(term, tuple)]
    missing = keys.difference(*[scope(part) for part in parts])
    for part in parts if missing else []:
        if part[0] != "const":
            if 0 in _numbers(part):
                return True
            parts += [argument for argument in part if isinstance(argument, tuple)]
    return False


def _numbers(parts: tuple[Any, ...]) -> list[int]:
    return [part for part in parts if isinstance(part, int)]


def _conditions(term: tuple[Any, ...]) -> tuple[Any, ...]:
    """The arguments that stand for true or false."""
    if term[0] == "if":
        return term[1:2]
    return term[1:] if term[0] in (*_CONNECTIVES, "imp") else ()


def _is_text(items: Any) -> bool:
    """As when a global is given the keys of a dict of variables."""
    if not isinstance(items, tuple) or items[0] != "list" or len(items) == 1:
        return False
    return all(isinstance(item, tuple) and item[0] == "const" for item in items[1:])
