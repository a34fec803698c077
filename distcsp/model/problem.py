"""A problem: variables with owners, constraints with holders, and perhaps an objective."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

from distcsp.errors import InputError, unknown
from distcsp.model import limits, mistakes, tabulation
from distcsp.model.annotations import Annotations, Forwarded
from distcsp.model.expression import Expression, arrays, as_term, common_units
from distcsp.model.functions import flattened, members
from distcsp.model.terms import Term, Value, literal, scope
from distcsp.model.validation import Validator, sort_of
from distcsp.model.values import as_integer, as_value, is_collection, native, shown
from distcsp.progress import check_time

if TYPE_CHECKING:
    from distcsp.model.arrays import Array


class Variable(NamedTuple):
    name: str
    domain: Sequence[Value]  # a range or a tuple; not empty, no repeats, numbers in rising order
    owner: str | None


class Constraint(NamedTuple):
    term: Term
    scope: tuple[str, ...]
    holder: str | None  # None: the owners of its scope hold it
    cost: int | None  # None: hard
    name: str | None


class Objective(NamedTuple):
    term: Term
    maximise: bool


class CostFunction(NamedTuple):
    term: Term  # its value makes the objective worse
    scope: tuple[str, ...]
    holder: str | None  # None: the owners of its scope hold it
    name: str | None


class FileLocation(NamedTuple):
    path: str  # as it was written
    beside: str  # where a relative path starts, unless the agent's node has a data folder


class Problem:
    """Build one with `variable` and `add`.

    An assignment's objective value is the objective's term (0 without one), made worse by the
    cost of each soft constraint that it violates. The objective's term includes the cost
    functions, so code that does not care who holds them need not know of them. An undefined
    objective rules an assignment out.
    """

    display = Forwarded[dict[str, Any]]()
    labels = Forwarded[dict[str, Mapping[Value, str]]]()
    absent = Forwarded[dict[str, tuple[Value, int]]]()
    preferred = Forwarded[dict[str, Value]]()
    pins = Forwarded[dict[str, str]]()

    def __init__(self, name: str = "problem", *, decimals: int = 0) -> None:
        decimals = as_integer("decimals", decimals)
        if not 0 <= decimals <= limits.DECIMALS:
            raise InputError(f"decimals is a number from 0 to {limits.DECIMALS}, not {decimals}")
        self.name: str = native(name)
        self.variables: dict[str, Variable] = {}
        self.constraints: list[Constraint] = []
        self.shared_objective: Objective | None = None  # without the cost functions
        self.costs: list[CostFunction] = []
        self.decimals = decimals  # terms of costs and the objective count in 10 ** -decimals
        self.optimised_by_default = False  # agents optimise it without being asked to
        self.annotations = Annotations()
        # By agent. Their constraints are not in the problem until `sources.declared` adds them.
        self.private_files: dict[str, FileLocation] = {}
        self.notes: list[str] = []  # warnings about how it was built, which results repeat
        # The optional variables that `requiring` has narrowed, each with its domain before that.
        self._required: dict[str, Sequence[Value]] = {}
        # The variables that have met a set or a dict. Their expressions fill it in, and serve
        # every copy of the problem, so copies have it in common.
        self._keys: dict[Term, None] = {}
        self._older_keys = 0  # how many of them there were at the last statement
        self._agents: dict[str, None] = {}
        self._validator = Validator()

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Problem {self.name!r}: {sizes}>"

    @property
    def agents(self) -> list[str]:
        """Every agent that is declared, owns a variable or holds a constraint."""
        return list(self._agents)

    @property
    def objective(self) -> Objective | None:
        if not self.costs:
            return self.shared_objective
        total: Term = ("add", *[function.term for function in self.costs])
        if self.shared_objective is None:
            return Objective(total, False)
        term, maximise = self.shared_objective
        return Objective(("sub" if maximise else "add", term, total), maximise)

    @objective.setter
    def objective(self, objective: Objective | None) -> None:
        """Replaces the whole objective, cost functions included."""
        self.shared_objective, self.costs = objective, []

    @property
    def maximises(self) -> bool:
        return self.shared_objective is not None and self.shared_objective.maximise

    @property
    def optimises(self) -> bool:
        if self.shared_objective is not None or self.costs:
            return True
        return any(c.cost is not None for c in self.constraints)

    def in_decimals(self, value: int) -> int | float:
        """A value of the objective's term, as results show it."""
        number: int | float = value / 10**self.decimals if self.decimals else value
        return number

    def objective_of(self, cost: int) -> int | float:
        """A total cost, which is always minimised, as results show it."""
        return self.in_decimals(-cost if self.maximises else cost)

    def agent(self, name: str, *, private: str | os.PathLike[str] | None = None) -> str:
        """Declares an agent. Naming an owner or a holder declares it too.

        `private` names a file of constraints and costs, which the agent opens in its own process.
        """
        name = _named("an agent", name)
        if private is not None:
            path = os.fspath(private) if isinstance(private, os.PathLike) else native(private)
            if not isinstance(path, str) or not path or "\0" in path:
                raise InputError(f"a private file is named by its path, not {shown(private)}")
            if name in self.private_files and self.private_files[name].path != path:
                raise InputError(f"the agent {name!r} has a private file already")
            self.private_files[name] = FileLocation(path, os.getcwd())
        self._agents[name] = None
        return name

    def variable(self, name: str, domain: Iterable[Value], owner: str | None = None) -> Expression:
        name = _named("a variable", name)
        if name in self.variables:
            raise InputError(f"the variable {name!r} is declared twice")
        if len(self.variables) >= limits.VARIABLES:
            raise InputError(f"more than {limits.VARIABLES:,} variables")
        return self._declare(name, _domain(name, domain), owner)

    def array(self, name: str, shape: Any, domain: Iterable[Value], owner: Any = None) -> "Array":
        """Variables called `name[i][j]`, in a numpy array of this shape.

        `owner` is one agent for all, a list with one for each row (or a nested one, for each
        variable), or a function of the indices.
        """
        name = _named("an array", name)
        given = flattened("a shape", shape if is_collection(shape) else [shape])
        sizes = tuple(as_integer("a size", size) for size in given)
        if not sizes or min(sizes) < 0:
            raise InputError(f"the shape of {name!r} needs one or more sizes, from 0 up")
        if len(self.variables) + math.prod(sizes) > limits.VARIABLES:
            raise InputError(f"more than {limits.VARIABLES:,} variables")
        values = _domain(name, domain)
        cells = list(product(*map(range, sizes))) if all(sizes) else []
        names = [name + "".join([f"[{index}]" for index in cell]) for cell in cells]
        for taken in filter(self.variables.__contains__, names):
            raise InputError(f"the variable {taken!r} is declared twice")
        if callable(owner):
            owners = [owner(*cell) for cell in cells]
        else:
            owners = arrays().by_leading_axes("owners", owner, sizes)
        owners = [None if agent is None else _named("an agent", agent) for agent in owners]
        items = [self._declare(n, values, agent) for n, agent in zip(names, owners, strict=True)]
        array: Array = arrays().from_items(items, sizes)
        return array

    def _declare(self, name: str, values: Sequence[Value], owner: str | None) -> Expression:
        check_time()
        self.variables[name] = Variable(name, values, None if owner is None else self.agent(owner))
        self._validator.sorts[name] = sort_of(values[0])
        return Expression(name, self._keys)

    def optional(self, name: str | Expression, absent: Value, priority: int = 0) -> None:
        """Lets a partial answer leave a variable out, by giving it the value `absent`.

        Every constraint must allow that value. One variable outweighs any number of a lower
        priority.
        """
        name = _named("a variable", name.term if isinstance(name, Expression) else name)
        absent, priority = as_value(absent), as_integer("a priority", priority)
        if name not in self.variables:
            raise unknown("variable", name, self.variables)
        if absent not in self.variables[name].domain:
            raise InputError(f"{absent!r} is not in the domain of {name!r}")
        self.absent[name] = (absent, priority)

    def add(
        self,
        constraint: Any,
        *,
        holder: str | None = None,
        cost: float | None = None,
        name: str | None = None,
        over: Iterable[Expression] | None = None,
    ) -> None:
        """Adds a condition, each of a collection, or a function of the variables `over`.

        With `holder`, only that agent knows the constraint. With `cost`, it may be violated.
        If one of a collection is refused, none is added.
        """
        if over is not None or callable(constraint):
            constraint = tabulation.condition(constraint, *self._arguments(constraint, over))
        if _is_raw(constraint) or type(constraint) is int:
            terms = [self._checked(constraint)]
        else:
            items = _each("add", constraint)
            terms = [self._condition(item) for item in items]
            self._warn_of_mistakes(items, terms)
        price = None if cost is None else self._price(cost, _is_raw(constraint))
        name = None if name is None else _named("a constraint", name)
        holder = None if holder is None else self.agent(holder)
        self.constraints += [Constraint(term, scope(term), holder, price, name) for term in terms]

    def add_cost(
        self,
        cost: Any,
        *,
        holder: str | None = None,
        name: str | None = None,
        over: Iterable[Expression] | None = None,
    ) -> None:
        """Makes the objective worse by an expression's value. With `holder`, only it knows this.

        As in `add`, this may be a collection, or a function of the variables `over`.
        """
        if over is not None or callable(cost):
            cost = tabulation.cost(cost, *self._arguments(cost, over))
        items = _each("add_cost", cost)
        terms = [self._amount(item) for item in items]
        self._warn_of_mistakes(items, terms, costs=True)
        name = None if name is None else _named("a cost", name)
        holder = None if holder is None else self.agent(holder)
        self.costs += [CostFunction(term, scope(term), holder, name) for term in terms]

    def minimise(self, objective: Expression | Term) -> None:
        self.shared_objective = Objective(self._amount(objective), False)
        self._warn_of_mistakes([objective], [self.shared_objective.term], costs=True)

    def maximise(self, objective: Expression | Term) -> None:
        self.shared_objective = Objective(self._amount(objective), True)
        self._warn_of_mistakes([objective], [self.shared_objective.term], costs=True)

    minimize, maximize = minimise, maximise

    def with_constraints(self, constraints: Iterable[Constraint]) -> "Problem":
        """The same variables and agents under other, already valid constraints; no objective."""
        other = Problem(self.name)
        other.variables = dict(self.variables)
        other.constraints = list(constraints)
        other.annotations = self.annotations.copy()
        other.decimals, other.optimised_by_default = self.decimals, self.optimised_by_default
        other.notes = list(self.notes)
        other.private_files = dict(self.private_files)
        other._agents, other._keys = dict(self._agents), self._keys
        other._validator.sorts = dict(self._validator.sorts)
        return other

    def copy(self) -> "Problem":
        """Changing either problem leaves the other as it is."""
        other = self.with_constraints(self.constraints)
        other.shared_objective, other.costs = self.shared_objective, list(self.costs)
        other._required = dict(self._required)
        return other

    __copy__ = copy

    @property
    def not_required(self) -> list[str]:
        """The optional variables that a solution may leave out."""
        return [name for name in self.absent if name not in self._required]

    def requiring(self, names: Iterable[str]) -> "Problem":
        """A copy in which these optional variables cannot be left out."""
        other = self.copy()
        for name in names:
            variable, absent = other.variables[name], self.absent[name][0]
            other._required.setdefault(name, variable.domain)
            if values := tuple(value for value in variable.domain if value != absent):
                other.variables[name] = variable._replace(domain=values)
            else:
                other.constraints.append(self._presence(name))
        return other

    @property
    def relaxed(self) -> "Problem | None":
        """A copy that undoes `requiring`, and keeps other changes. None if none is required."""
        if not self._required:
            return None
        other = self.copy()
        other._required = {}
        for name, domain in self._required.items():
            other.variables[name] = other.variables[name]._replace(domain=domain)
            if len(domain) == 1:
                other.constraints = [c for c in other.constraints if c != self._presence(name)]
        return other

    def _presence(self, name: str) -> Constraint:
        """What requires a variable that has only its absent value, as no domain may be empty."""
        term = ("ne", name, literal(self.absent[name][0]))
        return Constraint(term, (name,), None, None, f"{name} has no possible value")

    def _checked(self, term: Term) -> Term:
        self._validator.check(term)
        return term

    def _condition(self, given: Any) -> Term:
        if _is_raw(given):
            return self._checked(given)
        if not isinstance(given, Expression) and not isinstance(native(given), int):
            raise InputError(f"{shown(given)} is not a constraint")
        return self._checked(as_term(given))

    def _amount(self, given: Any) -> Term:
        """A cost or an objective in units of 10 ** -decimals, which a raw term is in already."""
        if _is_raw(given):
            return self._checked(given)
        if is_collection(given):
            raise InputError("an objective is one expression, not several; give their sum")
        [term], decimals = common_units([given])
        if decimals > self.decimals:
            raise InputError(
                f"a cost has {decimals} decimals; round it, or state Problem(decimals={decimals})"
            )
        if (factor := 10 ** (self.decimals - decimals)) > 1:
            term = term * factor if isinstance(term, int) else ("mul", factor, term)
        return self._checked(term)

    def _price(self, cost: Any, raw: bool) -> int:
        cost = cost if "float" in str(getattr(cost, "dtype", "")) else native(cost)
        wrong = isinstance(cost, bool | str | tuple | Expression) or is_collection(cost)
        if not self.decimals or raw:
            wrong = wrong or not isinstance(cost, int)
        price = None if wrong else cost if raw else self._amount(cost)
        if not isinstance(price, int) or not 0 <= price <= limits.INTEGER:
            hint = "; Problem(decimals=2) allows fractions" if isinstance(cost, float) else ""
            if self.decimals:
                raise InputError(f"a cost is a number from 0 up, not {shown(cost)}")
            raise InputError(f"a cost is a whole number from 0 up, not {shown(cost)}{hint}")
        return price

    def _warn_of_mistakes(self, items: list[Any], terms: list[Term], costs: bool = False) -> None:
        """Blames the caller of the public method. Raw terms come from readers, and are skipped."""
        found: list[str] = []
        for item, term in zip(items, terms, strict=True):
            if type(item) is bool and not costs:
                found.append(mistakes.PYTHON_TRUTH.format(item))
            elif costs and self._keys and isinstance(term, int):
                found.append(mistakes.LOOKED_UP)
            elif not _is_raw(item):
                found += mistakes.found_in(term, bool(self._keys))
        new_keys = set(islice(reversed(self._keys), len(self._keys) - self._older_keys))
        self._older_keys = len(self._keys)
        if new_keys and mistakes.has_zero_for(new_keys, terms):
            found.append(mistakes.LOOKED_UP)
        for sentence in dict.fromkeys(found):
            warnings.warn(sentence, stacklevel=3)
            if sentence not in self.notes:
                self.notes.append(sentence)

    def _arguments(self, function: Any, over: Any) -> tuple[list[str], tabulation.Domains]:
        """The names of a function's variables, and the domain of each."""
        if over is None or not callable(function):
            raise InputError("a function and `over` go together: add(function, over=[x, y])")
        names = []
        for item in flattened("over", over if is_collection(over) else [over]):
            name = item.term if isinstance(item, Expression) else native(item)
            if not isinstance(name, str):
                raise InputError(f"`over` lists variables, and {shown(item)} is none")
            if name not in self.variables:
                raise unknown("variable", name, self.variables)
            names.append(name)
        return names, {name: self.variables[name].domain for name in names}


def _is_raw(given: Any) -> TypeGuard[Term]:
    """Whether it is a term as terms.py describes them, other than a number."""
    first = given[0] if isinstance(given, tuple) and given else given
    return type(first) is str


def _each(what: str, given: Any) -> list[Any]:
    if _is_raw(given) or not is_collection(given):
        return [given]
    if isinstance(given, range):
        raise InputError(f"{what} is given a range of numbers")
    return [item for part in members(what, given, ordered=False) for item in _each(what, part)]


def _named(what: str, name: object) -> str:
    text = native(name)
    if not isinstance(text, str) or not text:
        raise InputError(f"{what} needs a name in text, not {name!r}")
    return text


def _domain(name: str, given: Iterable[Value]) -> Sequence[Value]:
    too_large = f"the domain of {name!r} has more than {limits.DOMAIN_SIZE:,} values"
    values: Sequence[Value]
    if isinstance(given, range):
        if given[limits.DOMAIN_SIZE :]:
            raise InputError(too_large)
        values = given if given.step > 0 else given[::-1]
    elif not is_collection(given):
        raise InputError(f"the domain of {name!r} is one string or value; give a list of values")
    else:
        distinct: dict[Value, None] = {}
        for seen, value in enumerate(given):
            distinct[as_value(value)] = None
            if len(distinct) > limits.DOMAIN_SIZE or seen > 2 * limits.DOMAIN_SIZE:
                raise InputError(too_large)
        numbers = sorted(v for v in distinct if isinstance(v, int))
        if numbers and len(numbers) < len(distinct):
            raise InputError(f"the domain of {name!r} mixes numbers and symbols")
        # A set has no order of its own, and the same seed must give the same run.
        unordered = isinstance(given, set | frozenset)
        values = tuple(numbers or (sorted(distinct, key=str) if unordered else distinct))
    if not values:
        raise InputError(f"the domain of {name!r} is empty")
    sort_of(values[0])
    sort_of(values[-1])
    return values
