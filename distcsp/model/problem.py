"""A problem: variables with owners, constraints with holders, and perhaps an objective."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from distcsp.errors import InputError, unknown
from distcsp.model import limits
from distcsp.model.annotations import Annotations, Forwarded
from distcsp.model.expression import Expression, as_value
from distcsp.model.terms import Term, Value, literal, scope
from distcsp.model.validation import Validator, sort_of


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

    def __init__(self, name: str = "problem") -> None:
        self.name = name
        self.variables: dict[str, Variable] = {}
        self.constraints: list[Constraint] = []
        self.shared_objective: Objective | None = None  # without the cost functions
        self.costs: list[CostFunction] = []
        self.decimals = 0  # costs and the objective are counted in units of 10 ** -decimals
        self.optimised_by_default = False  # agents optimise it without being asked to
        self.annotations = Annotations()
        # Loading makes optional variables required, and keeps the original problem here.
        self.relaxed: Problem | None = None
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
        shown: int | float = value / 10**self.decimals if self.decimals else value
        return shown

    def objective_of(self, cost: int) -> int | float:
        """A total cost, which is always minimised, as results show it."""
        return self.in_decimals(-cost if self.maximises else cost)

    def agent(self, name: str) -> str:
        """Declares an agent. Naming an owner or a holder declares it too."""
        self._agents[_named("an agent", name)] = None
        return name

    def variable(self, name: str, domain: Iterable[Value], owner: str | None = None) -> Expression:
        if _named("a variable", name) in self.variables:
            raise InputError(f"the variable {name!r} is declared twice")
        if len(self.variables) >= limits.VARIABLES:
            raise InputError(f"more than {limits.VARIABLES:,} variables")
        values = _domain(name, domain)
        self.variables[name] = Variable(name, values, None if owner is None else self.agent(owner))
        self._validator.sorts[name] = sort_of(values[0])
        return Expression(name)

    def optional(self, name: str, absent: Value, priority: int = 0) -> None:
        """Lets a partial answer leave a variable out, by giving it the value `absent`.

        Every constraint must allow that value. One variable outweighs any number of a lower
        priority.
        """
        if name not in self.variables:
            raise unknown("variable", name, self.variables)
        if absent not in self.variables[name].domain:
            raise InputError(f"{absent!r} is not in the domain of {name!r}")
        self.absent[name] = (absent, priority)

    def add(
        self,
        constraint: Expression | Term,
        *,
        holder: str | None = None,
        cost: int | None = None,
        name: str | None = None,
    ) -> None:
        """With `holder`, only that agent knows the constraint. With `cost`, it may be violated."""
        term = self._checked(constraint)
        if cost is not None and (type(cost) is not int or not 0 <= cost <= limits.INTEGER):
            raise InputError(f"a cost is a whole number from 0 up, not {cost!r}")
        name = None if name is None else _named("a constraint", name)
        holder = None if holder is None else self.agent(holder)
        self.constraints.append(Constraint(term, scope(term), holder, cost, name))

    def add_cost(
        self, cost: Expression | Term, *, holder: str | None = None, name: str | None = None
    ) -> None:
        """Makes the objective worse by an expression's value. With `holder`, only it knows this."""
        term = self._checked(cost)
        name = None if name is None else _named("a cost", name)
        holder = None if holder is None else self.agent(holder)
        self.costs.append(CostFunction(term, scope(term), holder, name))

    def minimise(self, objective: Expression | Term) -> None:
        self.shared_objective = Objective(self._checked(objective), False)

    def maximise(self, objective: Expression | Term) -> None:
        self.shared_objective = Objective(self._checked(objective), True)

    def with_constraints(self, constraints: Iterable[Constraint]) -> "Problem":
        """The same variables and agents under other, already valid constraints; no objective."""
        other = Problem(self.name)
        other.variables = dict(self.variables)
        other.constraints = list(constraints)
        other.annotations = self.annotations.copy()
        other.decimals, other.optimised_by_default = self.decimals, self.optimised_by_default
        other._agents = dict(self._agents)
        other._validator.sorts = dict(self._validator.sorts)
        return other

    def copy(self) -> "Problem":
        other = self.with_constraints(self.constraints)
        other.shared_objective, other.costs = self.shared_objective, list(self.costs)
        other.relaxed = self.relaxed
        return other

    def requiring(self, names: Iterable[str]) -> "Problem":
        """A copy in which these optional variables cannot be left out."""
        other = self.copy()
        other.relaxed = self.relaxed or self
        for name in names:
            variable, absent = other.variables[name], self.absent[name][0]
            if values := tuple(value for value in variable.domain if value != absent):
                other.variables[name] = variable._replace(domain=values)
            else:
                other.add(("ne", name, literal(absent)), name=f"{name} has no possible value")
        return other

    def _checked(self, given: Expression | Term) -> Term:
        term = given.term if isinstance(given, Expression) else given
        self._validator.check(term)
        return int(term) if isinstance(term, bool) else term


def _named(what: str, name: object) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"{what} needs a name in text, not {name!r}")
    return name


def _domain(name: str, given: Iterable[Value]) -> Sequence[Value]:
    too_large = f"the domain of {name!r} has more than {limits.DOMAIN_SIZE:,} values"
    values: Sequence[Value]
    if isinstance(given, range):
        if given[limits.DOMAIN_SIZE :]:
            raise InputError(too_large)
        values = given if given.step > 0 else given[::-1]
    elif isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the domain of {name!r} is one string or value; give a list of values")
    else:
        distinct: dict[Value, None] = {}
        for value in given:
            distinct[as_value(value)] = None
            if len(distinct) > limits.DOMAIN_SIZE:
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
