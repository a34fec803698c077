"""numpy arrays of expressions. Only programs that use arrays import this module."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from distcsp.errors import InputError
from distcsp.model import functions
from distcsp.model.expression import NO_TRUTH, Expression, as_term, common_units
from distcsp.model.terms import OPERATORS
from distcsp.model.values import is_collection, native, shown


def _expression(item: Any) -> Expression:
    return item if isinstance(item, Expression) else Expression(as_term(item))


def _logical(join: Callable[[Any], Expression]) -> Callable[[Any, Any], Expression]:
    return lambda a, b: join([a, b])


def _negation(item: Any) -> Any:
    return ~item if isinstance(item, Expression) else not item


# By the name of numpy's function. Its own loops would ask each expression for its truth value.
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "square": lambda a: a**2,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": _negation,
    "logical_not": _negation,
    "logical_and": _logical(functions.all_of),
    "logical_or": _logical(functions.any_of),
    "logical_xor": lambda a, b: _expression(a) ^ _expression(b),
    "minimum": _logical(functions.minimum),
    "maximum": _logical(functions.maximum),
}
_REDUCTIONS: dict[str, Callable[[Any], Any]] = {
    "add": functions.total,
    "multiply": lambda items: reduce(operator.mul, items, Expression(1)),
    "minimum": functions.minimum,
    "maximum": functions.maximum,
    "logical_and": functions.all_of,
    "logical_or": functions.any_of,
    "bitwise_and": functions.all_of,
    "bitwise_or": functions.any_of,
}


class Array(np.ndarray[Any, Any]):
    """A numpy array whose comparisons and reductions give expressions, and which they can index."""

    def __bool__(self) -> NoReturn:
        raise TypeError(NO_TRUTH)

    def __contains__(self, item: object) -> NoReturn:
        raise TypeError("`in` cannot look into an array of expressions: write (array == x).any()")

    def __getitem__(self, key: Any) -> Any:
        indices = key if isinstance(key, tuple) else (key,)
        if not any(map(_has_expressions, indices)):
            return super().__getitem__(key)
        if any(index is None or index is ... for index in indices):
            raise InputError("an index with expressions cannot also have None or ...")
        if any(np.ndim(index) for index in indices):
            if len(indices) < self.ndim or any(isinstance(index, slice) for index in indices):
                raise InputError("an array of expressions as an index needs one for each dimension")
            if any(_is_condition(item) for index in indices for item in _objects(index).flat):
                raise InputError("conditions cannot select items: write (array * conditions).sum()")
            return each(lambda *at: self[at], *indices)
        kept = [index for index in indices if isinstance(index, slice | Expression)]
        axes = [axis for axis, index in enumerate(kept) if isinstance(index, Expression)]
        part = np.asarray(self)[tuple(_WHOLE if isinstance(i, Expression) else i for i in indices)]
        chosen = [kept[axis] for axis in axes]
        return _along(lambda block: functions.element(block, *chosen), part, axes)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name, out = ufunc.__name__, options.pop("out", None)
        options.pop("dtype", None)
        if options.get("where", True) is True:
            options.pop("where", None)
        if method == "__call__" and name in _ELEMENTWISE and not options:
            result = each(_ELEMENTWISE[name], *inputs)
        elif method == "reduce" and name in _REDUCTIONS and set(options) <= {"axis", "keepdims"}:
            result = _reduced(_REDUCTIONS[name], np.asarray(inputs[0]), **options)
        elif name in ("matmul", "add", "subtract", "multiply") and method != "at":
            result = _wrapped(getattr(ufunc, method)(*map(_objects, inputs), **options))
        else:
            raise InputError(f"numpy's {name} cannot be applied to expressions in this way")
        if out is None:
            return result
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.where and len(arguments) == 3:
            return each(functions.if_then_else, *arguments)
        return _wrapped(super().__array_function__(function, types, arguments, options))

    def implies(self, other: Any) -> Any:
        return each(lambda a, b: _expression(a).implies(b), self, other)

    def among(self, values: Any) -> Any:
        if not isinstance(values, range | set | frozenset) and is_collection(values):
            values = list(values)  # a generator would serve only the first item
        return each(lambda item: _expression(item).among(values), self)


_WHOLE = slice(None)


def gathered(items: Any) -> Any:
    if not isinstance(items, np.ndarray):
        items = _nested(items)
    found = _objects(items)
    for item in found.flat:
        if is_collection(item):
            raise InputError("the rows of an array must be of one length")
        common_units([item])
    return found.view(Array)


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """Applies a function item by item, after numpy's broadcasting."""
    try:
        spread = np.broadcast_arrays(*map(_objects, operands))
    except ValueError:
        shapes = " and ".join(str(np.shape(operand)) for operand in operands)
        raise InputError(f"arrays of the shapes {shapes} do not fit together") from None
    rows = zip(*[operand.flat for operand in spread], strict=True)
    return from_items([function(*row) for row in rows], spread[0].shape)


def from_items(items: list[Any], shape: tuple[int, ...]) -> Any:
    """With no dimensions, the one item itself."""
    if not shape:
        return items[0]
    return np.fromiter(items, object, len(items)).reshape(shape).view(Array)


def by_leading_axes(what: str, given: Any, shape: tuple[int, ...]) -> list[Any]:
    """An item for each cell, from one for all, one for each row, one for each cell, and so on."""
    items = _objects(_nested(given) if is_collection(given) else given)
    try:
        padded = items.reshape(items.shape + (1,) * (len(shape) - items.ndim))
        return list(np.broadcast_to(padded, shape).flat)
    except ValueError:
        raise InputError(f"{what} of the shape {items.shape} do not fit {shape}") from None


def evaluated(function: Callable[[Any], Any], items: Any) -> Any:
    """An ordinary numpy array of the function's values."""
    return np.array([function(item) for item in items.flat]).reshape(items.shape)


def _nested(given: Any) -> list[Any]:
    members = functions.members("array", given)
    return [_nested(item) if is_collection(item) else item for item in members]


def _objects(given: Any) -> Any:
    """A plain array of Python's own values, which unlike numpy's do not overflow."""
    if isinstance(given, set | frozenset | dict):
        raise InputError(f"{shown(given)} is neither a value nor an array")
    if "float" in str(getattr(given, "dtype", "")):  # by their digits, as 0.1 is no float32
        given = np.asarray(given).astype(str).astype(float)
    found = np.asarray(given, dtype=object)
    if found.ndim == 0:
        found = np.array(native(found.item()), dtype=object)
    return found


def _wrapped(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Array)
    return type(result)(map(_wrapped, result)) if type(result) in (list, tuple) else result


def _has_expressions(index: Any) -> bool:
    if isinstance(index, list | np.ndarray) and getattr(index, "dtype", object) == np.dtype(object):
        return any(isinstance(item, Expression) for item in _objects(index).flat)
    return isinstance(index, Expression)


def _is_condition(item: Any) -> bool:
    """numpy would read an array of truth values as a mask."""
    if isinstance(item, Expression):
        return isinstance(item.term, tuple) and OPERATORS.get(item.term[0], "").endswith("b")
    return isinstance(item, bool)


def _along(function: Callable[[Any], Any], items: Any, axes: list[int]) -> Any:
    """Applies a function to each block that spans these axes."""
    moved = np.moveaxis(items, axes, range(items.ndim - len(axes), items.ndim))
    shape = moved.shape[: items.ndim - len(axes)]
    return from_items([function(moved[(*at, ...)]) for at in np.ndindex(*shape)], shape)


def _reduced(
    function: Callable[[Any], Any], items: Any, axis: Any = 0, keepdims: bool = False
) -> Any:
    axes = list(range(items.ndim)) if axis is None else np.atleast_1d(axis).tolist()
    result = _along(lambda block: function(block.ravel().tolist()), items, axes)
    return np.expand_dims(_objects(result), tuple(axes)).view(Array) if keepdims else result
