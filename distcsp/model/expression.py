"""Writing terms in Python: `x != y`, `abs(x - y) > 2`, `(x < y) | (y == "red")`."""

import importlib
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, NoReturn, Union

from distcsp.errors import InputError
from distcsp.model.terms import Term, Value, const
from distcsp.model.values import as_decimal, as_value, listed, native

Operand = Union["Expression", int, str]
_Method = Callable[["Expression", Any], "Expression"]

NO_TRUTH = (
    "an expression has no truth value: use &, | and ~, all_of, any_of, minimum, maximum, "
    "if_then_else or among, and split a < b < c"
)
_LONGEST_LISTED = 1000  # a longer range is tested by its bounds
_DEEP = 16  # from this depth on, sums are kept flat however they are written


def arrays() -> Any:
    """Arrays are built on expressions and need numpy, so they are imported only when met."""
    return importlib.import_module("distcsp.model.arrays")


def _broadcasting(method: _Method) -> _Method:
    """With an array as the other operand, the operator applies to each of its items."""

    @wraps(method)
    def apply(self: "Expression", other: Any) -> Any:
        if getattr(other, "ndim", 0):
            return arrays().each(lambda item: method(self, item), other)
        return method(self, other)

    return apply


def _comparison(name: str) -> _Method:
    def compare(self: "Expression", other: Any) -> "Expression":
        return _apply(name, *_aligned(self, other)[0])

    return _broadcasting(compare)


def _operator(function: Callable[[Any, Any], "Expression"]) -> tuple[_Method, _Method]:
    """A binary operator's method, and its reflected method."""
    return _broadcasting(function), _broadcasting(lambda self, other: function(other, self))


def _sum(left: Any, right: Any) -> "Expression":
    (left, right), decimals = _aligned(left, right)
    if _depth(right) > max(_DEEP, _depth(left)):
        left, right = right, left
    return _chain("add", left, right, decimals)


def _difference(left: Any, right: Any) -> "Expression":
    (left, right), decimals = _aligned(left, right)
    if _depth(left) > _DEEP:
        return _chain("add", left, _apply("neg", right), decimals)
    return _apply("sub", left, right, decimals=decimals)


def _product(left: Any, right: Any) -> "Expression":
    (a, a_places), (b, b_places) = _split(left), _split(right)
    return _chain("mul", a, b, a_places + b_places)


def _remainder(left: Any, right: Any) -> "Expression":
    # Python's remainder takes the divisor's sign, and the model's takes the dividend's.
    return _apply("mod", _apply("mod", left, right) + right, right)


def _quotient(left: Any, right: Any) -> "Expression":
    return _apply("div", _difference(left, _remainder(left, right)), right)


class Expression:
    """A term with Python's operators. Use `&`, `|` and `~` for and, or and not.

    With a fraction as a factor, `term` counts in units of 10 ** -decimals.
    """

    __slots__ = ("_depth", "_keys", "_length", "_parts", "_term", "decimals")
    __array_priority__ = 100  # numpy leaves its operators to these
    _term: Term | None  # None until a sum's parts are asked for
    _parts: list[Any]
    _length: int

    def __init__(self, term: Term, keys: dict[Term, None] | None = None) -> None:
        """A variable enters its name in `keys` when it meets a set or a dict."""
        self.term = term
        self.decimals = 0
        self._depth = 0
        self._keys = keys

    @property
    def term(self) -> Term:
        if self._term is None:
            self._term = tuple(self._parts[: self._length])
        return self._term

    @term.setter
    def term(self, term: Term) -> None:
        self._term = term
        # The steps of a long sum share one list, of which each has the first `_length` items.
        self._parts = []
        self._length = 0

    def __repr__(self) -> str:
        units = f" / {10**self.decimals}" if self.decimals else ""
        return f"Expression({self.term!r}){units}"

    def __bool__(self) -> NoReturn:
        # Otherwise `a < b < c` and `p and q` would silently drop half of the constraint.
        raise TypeError(NO_TRUTH)

    def __hash__(self) -> int:
        if self._keys is not None:
            self._keys[self.term] = None
        return hash(self.term)

    __eq__ = _comparison("eq")  # type: ignore[assignment]
    __ne__ = _comparison("ne")  # type: ignore[assignment]
    __lt__ = _comparison("lt")
    __le__ = _comparison("le")
    __gt__ = _comparison("gt")
    __ge__ = _comparison("ge")
    __and__, __rand__ = _operator(lambda a, b: _chain("and", a, b))
    __or__, __ror__ = _operator(lambda a, b: _chain("or", a, b))
    __xor__, __rxor__ = _operator(lambda a, b: _chain("xor", a, b))
    __add__, __radd__ = _operator(_sum)
    __sub__, __rsub__ = _operator(_difference)
    __mul__, __rmul__ = _operator(_product)
    __mod__, __rmod__ = _operator(_remainder)
    __floordiv__, __rfloordiv__ = _operator(_quotient)
    __pow__, __rpow__ = _operator(lambda a, b: _apply("pow", a, b))

    def __pos__(self) -> "Expression":
        return self

    def __neg__(self) -> "Expression":
        return _apply("neg", _digits(self), decimals=self.decimals)

    def __abs__(self) -> "Expression":
        return _apply("abs", _digits(self), decimals=self.decimals)

    def __invert__(self) -> "Expression":
        return _apply("not", self)

    def __truediv__(self, other: Any) -> NoReturn:
        raise TypeError("an expression cannot be divided with /: use //, or multiply by a fraction")

    __rtruediv__ = __truediv__

    @_broadcasting
    def implies(self, other: Any) -> "Expression":
        return _apply("imp", self, other)

    def among(self, values: Iterable[Value]) -> "Expression":
        if isinstance(values, range) and values[_LONGEST_LISTED:]:
            low, high = sorted((values[0], values[-1]))
            within = (self >= low) & (self <= high)
            step = abs(values.step)
            return within if step == 1 else within & (_apply("mod", self - low, step) == 0)
        members = tuple(map(as_value, listed("among", values)))
        if isinstance(values, set | frozenset):  # so that the same seed gives the same run
            members = tuple(sorted(members, key=lambda value: (isinstance(value, str), value)))
        return Expression(("in", as_term(self), const(members)))


def as_term(operand: Any) -> Term:
    if isinstance(operand, Expression):
        if operand.decimals:
            raise InputError("an expression with fractions stands where a whole number is needed")
        return operand.term
    operand = native(operand)
    if isinstance(operand, Expression):  # it was an array of no dimensions
        return as_term(operand)
    return const(operand) if isinstance(operand, str) else as_value(operand)


def in_units(term: Term, decimals: int) -> Expression:
    expression = Expression(term)
    expression.decimals = decimals
    return expression


def common_units(operands: Iterable[Any]) -> tuple[list[Term], int]:
    """Terms for expressions and numbers that may have fractions, and their common decimals."""
    pairs = [_split(operand) for operand in operands]
    decimals = max((places for _, places in pairs), default=0)
    return [as_term(_scaled(whole, decimals - places)) for whole, places in pairs], decimals


def _split(operand: Any) -> tuple[Operand, int]:
    """A whole operand, and the decimals that it stands for."""
    if isinstance(operand, Expression):
        return _digits(operand), operand.decimals
    if isinstance(operand, str):
        return operand, 0
    return as_decimal(operand)


def _digits(expression: Expression) -> Expression:
    """The same term, read as a whole number."""
    if not expression.decimals:
        return expression
    whole = Expression(0)
    whole._term, whole._parts = expression._term, expression._parts
    whole._length, whole._depth = expression._length, expression._depth
    return whole


def _scaled(whole: Operand, places: int) -> Operand:
    if not places:
        return whole
    factor: int = 10**places
    return whole * factor if isinstance(whole, int) else _apply("mul", factor, whole)


def _aligned(left: Any, right: Any) -> tuple[tuple[Any, Any], int]:
    """A number with a fraction is refused, unless the other side has fractions too."""
    if not (getattr(left, "decimals", 0) or getattr(right, "decimals", 0)):
        return (left, right), 0
    (a, a_places), (b, b_places) = _split(left), _split(right)
    decimals = max(a_places, b_places)
    return (_scaled(a, decimals - a_places), _scaled(b, decimals - b_places)), decimals


def _depth(operand: Any) -> int:
    return operand._depth if isinstance(operand, Expression) else 0


def _apply(name: str, *operands: Any, decimals: int = 0) -> Expression:
    result = in_units((name, *map(as_term, operands)), decimals)
    result._depth = 1 + max(map(_depth, operands))
    return result


def _chain(name: str, left: Any, right: Any, decimals: int = 0) -> Expression:
    """Keeps `sum(xs)` one level deep, and its time linear, however many terms it has."""
    last, depth = as_term(right), _depth(left)
    if isinstance(left, Expression) and left._parts[:1] == [name] and not left.decimals:
        parts = left._parts if len(left._parts) == left._length else left._parts[: left._length]
    elif isinstance(first := as_term(left), tuple) and first[0] == name:
        parts = list(first)
    else:
        parts, depth = [name, first], depth + 1
    parts.append(last)
    result = in_units(0, decimals)
    result._term, result._parts, result._length = None, parts, len(parts)
    result._depth = max(depth, 1 + _depth(right))
    return result
