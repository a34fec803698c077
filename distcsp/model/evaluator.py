"""Fast evaluation of a core term without symbols, for solvers and agents."""

from collections.abc import Sequence
from typing import Any, Final

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.terms import COMPARISONS, CORE, Term
from distcsp.progress import check_time


class UndefinedError(Exception):
    """The term has no value for these values."""


class Evaluator:
    """A term, ready to be evaluated over the values of its scope, by position."""

    def value(self, values: list[int]) -> int:
        """May raise UndefinedError."""
        raise NotImplementedError

    def holds(self, values: list[int]) -> bool:
        try:
            return self.value(values) != 0
        except UndefinedError:
            return False

    def has_power(self) -> bool:
        return False

    def clamped(self, values: list[int], limit: int) -> int:
        """The value or, if that is beyond ±limit, any number beyond it on the same side.

        A comparison needs no more, so it can decide on a power that is too large to work out.
        """
        return self.value(values)


class _Condition(Evaluator):
    """Always defined: 1 when it holds and otherwise 0."""

    def value(self, values: list[int]) -> int:
        return 1 if self.holds(values) else 0


class _Constant(Evaluator):
    def __init__(self, number: int) -> None:
        self.number = number

    def value(self, values: list[int]) -> int:
        return self.number


class _Slot(Evaluator):
    def __init__(self, position: int) -> None:
        self.position = position

    def value(self, values: list[int]) -> int:
        return values[self.position]


_ADD: Final = 0
_SUB: Final = 1
_MUL: Final = 2
_MIN: Final = 3
_MAX: Final = 4
_DIV: Final = 5
_MOD: Final = 6
_ARITHMETIC: Final = ("add", "sub", "mul", "min", "max", "div", "mod")


class _Arithmetic(Evaluator):
    """Folds its operands from the left."""

    def __init__(self, code: int, operands: list[Evaluator]) -> None:
        self.code = code
        self.first = operands[0]
        self.rest = operands[1:]
        self.power_at = -1  # the operand to clamp
        for index in range(1 if code == _DIV else 0 if code == _MOD else len(operands)):
            if operands[index].has_power():
                self.power_at = index

    def has_power(self) -> bool:
        return self.power_at >= 0

    def clamped(self, values: list[int], limit: int) -> int:
        if self.power_at < 0:
            return self.value(values)
        operands = [self.first, *self.rest]
        power = operands.pop(self.power_at)
        numbers = [operand.value(values) for operand in operands]
        others = sum([abs(number) for number in numbers])
        inner = (limit + 1) * others if self.code == _DIV else limit + others
        numbers.insert(self.power_at, power.clamped(values, inner))
        return _Arithmetic(self.code, [_Constant(number) for number in numbers]).value(values)

    def value(self, values: list[int]) -> int:
        a = self.first.value(values)
        code = self.code
        for operand in self.rest:
            b = operand.value(values)
            if code == _ADD:
                a += b
            elif code == _SUB:
                a -= b
            elif code == _MUL:
                a *= b
            elif code == _MIN:
                a = b if b < a else a
            elif code == _MAX:
                a = b if b > a else a
            else:
                if b == 0:
                    raise UndefinedError
                remainder = abs(a) % abs(b) if a >= 0 else -(abs(a) % abs(b))
                a = remainder if code == _MOD else (a - remainder) // b
        return a


class _Power(Evaluator):
    def __init__(self, base: Evaluator, exponent: Evaluator) -> None:
        self.base = base
        self.exponent = exponent

    def has_power(self) -> bool:
        return True

    def value(self, values: list[int]) -> int:
        return _raised(self.base.value(values), self.exponent.value(values))

    def clamped(self, values: list[int], limit: int) -> int:
        base, exponent = self.base.clamped(values, limit + 1), self.exponent.value(values)
        if exponent > 0 and (abs(base).bit_length() - 1) * exponent > limit.bit_length():
            return -limit - 1 if base < 0 and exponent % 2 else limit + 1
        return _raised(base, exponent)


def _raised(base: int, exponent: int) -> int:
    if exponent < 0:
        raise UndefinedError
    bits = (abs(base).bit_length() - 1) * exponent
    if bits > limits.POWER_BITS:
        raise InputError(f"a power has more than {limits.POWER_BITS:,} bits; narrow its domains")
    if bits > 4096:
        check_time()
    result: int = base**exponent
    return result


class _Absolute(Evaluator):
    def __init__(self, operand: Evaluator) -> None:
        self.operand = operand

    def value(self, values: list[int]) -> int:
        number = self.operand.value(values)
        return number if number >= 0 else -number

    def has_power(self) -> bool:
        return self.operand.has_power()

    def clamped(self, values: list[int], limit: int) -> int:
        return abs(self.operand.clamped(values, limit))


class _Comparison(_Condition):
    def __init__(self, operator: str, left: Evaluator, right: Evaluator) -> None:
        self.left = left
        self.right = right
        self.below = operator in ("lt", "le", "ne")
        self.equal = operator in ("le", "ge", "eq")
        self.above = operator in ("gt", "ge", "ne")

    def holds(self, values: list[int]) -> bool:
        try:
            a = self.left.value(values)
            b = self.right.value(values)
        except UndefinedError:
            return False
        return self.below if a < b else self.above if a > b else self.equal


class _PowerComparison(_Comparison):
    """Works out a side that has a power only as far as the other side reaches."""

    def holds(self, values: list[int]) -> bool:
        try:
            if self.left.has_power():
                b = self.right.value(values)
                a = self.left.clamped(values, abs(b))
            else:
                a = self.left.value(values)
                b = self.right.clamped(values, abs(a))
        except UndefinedError:
            return False
        return self.below if a < b else self.above if a > b else self.equal


class _Junction(_Condition):
    """`or` when one true operand decides it, `and` when one false operand does."""

    def __init__(self, decisive: bool, operands: list[Evaluator]) -> None:
        self.decisive = decisive
        self.operands = operands

    def holds(self, values: list[int]) -> bool:
        for operand in self.operands:
            if operand.holds(values) == self.decisive:
                return self.decisive
        return not self.decisive


class _Parity(_Condition):
    """Whether the number of true operands is odd, or even: xor, iff and not."""

    def __init__(self, odd: bool, operands: list[Evaluator]) -> None:
        self.odd = odd
        self.operands = operands

    def holds(self, values: list[int]) -> bool:
        odd = False
        for operand in self.operands:
            odd = odd != operand.holds(values)
        return odd == self.odd


class _Element(Evaluator):
    def __init__(self, items: list[Evaluator], index: Evaluator) -> None:
        self.items = items
        self.index = index

    def value(self, values: list[int]) -> int:
        index = self.index.value(values)
        if index < 0 or index >= len(self.items):
            raise UndefinedError
        return self.items[index].value(values)


class _AllDifferent(_Condition):
    def __init__(self, items: list[Evaluator]) -> None:
        self.items = items

    def holds(self, values: list[int]) -> bool:
        try:
            return len({item.value(values) for item in self.items}) == len(self.items)
        except UndefinedError:
            return False


class _Circuit(_Condition):
    def __init__(self, items: list[Evaluator]) -> None:
        self.items = items

    def holds(self, values: list[int]) -> bool:
        try:
            successors = [item.value(values) for item in self.items]
        except UndefinedError:
            return False
        size = len(successors)
        members, start = 0, 0
        for node in range(size):
            if successors[node] < 0 or successors[node] >= size:
                return False
            if successors[node] != node:
                members += 1
                start = node
        node = start
        for step in range(1, members + 1):
            node = successors[node]
            if node == start:
                return step == members
        return False


class _Automaton:
    def __init__(self, start: int, finals: Any, transitions: Any) -> None:
        self.start = start
        self.finals: set[int] = set(finals)
        self.targets: dict[int, dict[int, list[int]]] = {}  # by value, then by state
        for state, value, target in transitions:
            self.targets.setdefault(value, {}).setdefault(state, []).append(target)


class _Regular(_Condition):
    def __init__(self, items: list[Evaluator], automaton: _Automaton) -> None:
        self.items = items
        self.automaton = automaton

    def holds(self, values: list[int]) -> bool:
        states = {self.automaton.start}
        for item in self.items:
            try:
                targets = self.automaton.targets.get(item.value(values))
            except UndefinedError:
                return False
            if targets is None:
                return False
            states = {target for state in states if state in targets for target in targets[state]}
            if not states:
                return False
        return not states.isdisjoint(self.automaton.finals)


class _Rows:
    def __init__(self, rows: Sequence[tuple[Any, ...]]) -> None:
        self.exact = {row for row in rows if None not in row}
        self.starred = [row for row in rows if None in row]

    def match(self, key: tuple[int, ...]) -> bool:
        if key in self.exact:
            return True
        for row in self.starred:
            if all(row[i] is None or row[i] == key[i] for i in range(len(key))):
                return True
        return False


class _Table(_Condition):
    def __init__(self, items: list[Evaluator], rows: _Rows, allowed: bool) -> None:
        self.items = items
        self.rows = rows
        self.allowed = allowed

    def holds(self, values: list[int]) -> bool:
        try:
            key = tuple([item.value(values) for item in self.items])
        except UndefinedError:
            return False
        return self.rows.match(key) == self.allowed


class _Lookup(Evaluator):
    def __init__(self, items: list[Evaluator], rows: Any, default: Evaluator) -> None:
        self.items = items
        self.results: dict[tuple[int, ...], int] = {row[:-1]: row[-1] for row in rows}
        self.default = default

    def value(self, values: list[int]) -> int:
        key = tuple([item.value(values) for item in self.items])
        return self.results.get(key, self.default.value(values))


class Compiler:
    """Makes evaluators. Those from one compiler share the index of a table that they share."""

    def __init__(self) -> None:
        self._tables: dict[int, tuple[object, _Rows]] = {}
        self._automata: dict[int, tuple[object, _Automaton]] = {}
        self._built = 0

    def compile(self, term: Term, scope: Sequence[str]) -> Evaluator:
        return self._build(term, {name: position for position, name in enumerate(scope)})

    def _build(self, term: Term, slots: dict[str, int]) -> Evaluator:
        self._built += 1
        if self._built % 4096 == 0:
            check_time()
        if isinstance(term, int):
            return _Constant(term)
        if isinstance(term, str):
            return _Slot(slots[term])
        operator: str = term[0]
        if operator == "in":
            members = _Rows([(member,) for member in term[2][1]])
            return _Table([self._build(term[1], slots)], members, True)
        if CORE.get(operator, "").startswith(("I", "V", "L")):  # it takes a list first
            return self._over_list(term, slots)
        operands = [self._build(argument, slots) for argument in term[1:]]
        if operator in COMPARISONS:
            if operands[0].has_power() or operands[1].has_power():
                return _PowerComparison(operator, operands[0], operands[1])
            return _Comparison(operator, operands[0], operands[1])
        if operator == "pow":
            return _Power(operands[0], operands[1])
        if operator in _ARITHMETIC:
            if not operands:
                return _Constant(1 if operator == "mul" else 0)
            return _Arithmetic(_ARITHMETIC.index(operator), operands)
        if operator == "abs":
            return _Absolute(operands[0])
        if operator == "neg":
            return _Arithmetic(_SUB, [_Constant(0), operands[0]])
        if operator in ("and", "or"):
            return _Junction(operator == "or", operands)
        if operator in ("xor", "iff", "not"):
            return _Parity(operator == "xor", operands)
        if operator == "imp":
            return _Junction(True, [_Parity(False, operands[:1]), operands[1]])
        if operator == "if":
            return _Element(operands[1:], _Parity(False, operands[:1]))
        raise ValueError(f"no evaluator for {operator!r}")

    def _over_list(self, term: tuple[Any, ...], slots: dict[str, int]) -> Evaluator:
        operator: str = term[0]
        items = [self._build(item, slots) for item in term[1][1:]]
        if operator == "alldifferent":
            return _AllDifferent(items)
        if operator == "element":
            return _Element(items, self._build(term[2], slots))
        if operator == "circuit":
            return _Circuit(items)
        if operator == "regular":
            data = term[2][1]
            if id(data) not in self._automata:
                self._automata[id(data)] = (data, _Automaton(data[0], data[1], data[2]))
            return _Regular(items, self._automata[id(data)][1])
        rows = term[2][1]
        if operator == "lookup":
            return _Lookup(items, rows, self._build(term[3], slots))
        if id(rows) not in self._tables:
            self._tables[id(rows)] = (rows, _Rows(rows))
        return _Table(items, self._tables[id(rows)][1], operator == "table")
