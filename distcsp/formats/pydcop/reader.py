"""The sections of a problem, and the distribution file that gives its variables owners."""

import ast
import contextlib
import dataclasses
import math
from collections import Counter
from itertools import product

from distcsp.errors import InputError, unknown
from distcsp.formats import domains, precision, yamltree
from distcsp.formats.cost_table import CostTable, Row
from distcsp.formats.pydcop import interpreter, translation
from distcsp.formats.pydcop.values import PydcopDomain, plain
from distcsp.formats.source import Source, blaming
from distcsp.formats.yamltree import Mapping, Node, Scalar, Sequence
from distcsp.model.problem import Problem
from distcsp.model.terms import Term
from distcsp.parameters import Parameter
from distcsp.progress import check_time

PARAMETERS = (
    Parameter("distribution", None, "The file that says which agent owns each variable", kind=str),
    precision.DECIMALS,
)

_SMALL_TABLE = 10_000  # tuples; a larger function is taken apart or translated if it can be
_LARGEST_TABLE = 1_000_000
_ALL_TABLES = 10_000_000

_Cost = int | float | None  # None forbids


@dataclasses.dataclass(eq=False)
class _WrittenTable:
    """Costs as the file has them, before the precision is known."""

    costs: dict[Row, _Cost]
    default: _Cost

    def finite(self) -> set[int | float]:
        return {cost for cost in (self.default, *self.costs.values()) if cost is not None}

    def in_units(self, decimals: int, sign: int) -> CostTable:
        units: dict[_Cost, int | None] = {None: None}
        units |= {cost: sign * precision.in_units(cost, decimals) for cost in self.finite()}
        return CostTable({row: units[c] for row, c in self.costs.items()}, units[self.default])


@dataclasses.dataclass
class _WrittenCost:
    name: str
    line: int
    scope: tuple[str, ...]
    costs: _WrittenTable | tuple[Term | None, Term]  # or a hard constraint and an integer cost


def parse(source: Source, distribution: str | None, decimals: int | None) -> Problem:
    reader = _PydcopReader(source)
    reader.read(_document(source))
    if distribution is not None:
        reader.distribute(Source.open(distribution))
    return reader.finish(decimals)


def _document(source: Source) -> dict[str, Node]:
    # pyDCOP's own tools write this tag, on what is simply a list.
    text = source.composed().text.replace("!!python/tuple", "")
    root = yamltree.load(Source(source.path, text, source.guessed))
    if not isinstance(root, Mapping):
        raise source.error("the file should be a mapping of sections", root.line)
    return _fields(root, "the file")


def _entries(node: Node | None, what: str) -> dict[str, Node]:
    if isinstance(node, Mapping):
        return node.entries
    if node is None or (isinstance(node, Scalar) and node.null):
        return {}
    raise InputError(f"{what} should be a mapping")


def _fields(node: Node | None, what: str) -> dict[str, Node]:
    return {key.strip().casefold(): value for key, value in _entries(node, what).items()}


def _scalar(fields: dict[str, Node], key: str) -> Scalar:
    node = fields.get(key)
    if not isinstance(node, Scalar) or node.null:
        raise InputError(f"`{key}` needs one value" if node else f"`{key}` is missing")
    return node


def _scalars(fields: dict[str, Node], key: str) -> list[Scalar]:
    """A list, or one value in its place."""
    node = fields.get(key)
    if not isinstance(node, Sequence):
        return [_scalar(fields, key)]
    found = [item for item in node.items if isinstance(item, Scalar)]
    if len(found) < len(node.items):
        raise InputError(f"`{key}` should list single values")
    return found


class _PydcopReader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = source.stem
        self.maximise = False
        self.domains: dict[str, PydcopDomain] = {}
        self.variables: dict[str, PydcopDomain] = {}
        self.owners: dict[str, str] = {}
        self.constraints: set[str] = set()
        self.externals: set[str] = set()
        self.addends: list[_WrittenCost] = []
        self.tables: dict[object, _WrittenTable] = {}
        self.tabulated = 0

    def read(self, sections: dict[str, Node]) -> None:
        with blaming(self.source, sections["objective"].line if "objective" in sections else None):
            sense = _scalar(sections, "objective").text.strip().casefold()
            if sense not in ("min", "max"):
                raise InputError(f"the objective is min or max, not {sense[:40]!r}")
        self.maximise = sense == "max"
        if isinstance(title := sections.get("name"), Scalar) and not title.null:
            self.name = title.text
        for key, what, handle in (
            ("domains", "domain", self._domain),
            ("variables", "variable", self._variable),
            ("external_variables", "external variable", self._external),
            ("variables", "variable", self._variable_cost),
            ("constraints", "constraint", self._constraint),
        ):
            section = sections.get(key)
            with blaming(self.source, section.line if section else None):
                _entries(section, key)
            if isinstance(section, Mapping):
                for name, node in section.entries.items():
                    with blaming(self.source, section.lines[name], f"{what} {name!r}"):
                        handle(name, _fields(node, "it"), section.lines[name])
        if not self.variables:
            raise self.source.error("the file declares no variables")

    def _domain(self, name: str, fields: dict[str, Node], line: int) -> None:
        self.domains[name] = PydcopDomain(_scalars(fields, "values"))

    def _variable(self, name: str, fields: dict[str, Node], line: int) -> None:
        if name in self.variables:
            raise InputError("it is declared twice")
        domain = _scalar(fields, "domain").text
        if domain not in self.domains:
            raise unknown("domain", domain, self.domains)
        self.variables[name] = self.domains[domain]

    def _external(self, name: str, fields: dict[str, Node], line: int) -> None:
        """Nothing changes it while a problem is solved, so it keeps its initial value."""
        self._variable(name, fields, line)
        initial = _scalar(fields, "initial_value")
        self.variables[name] = self.variables[name].only(self._value(name, initial.text))
        self.externals.add(name)

    def _variable_cost(self, name: str, fields: dict[str, Node], line: int) -> None:
        if "cost_function" in fields:
            self._function(name, _scalar(fields, "cost_function").text, line)

    def _constraint(self, name: str, fields: dict[str, Node], line: int) -> None:
        self.constraints.add(name)
        if "source" in fields:
            raise InputError("`source` is not supported, as it would run a Python file")
        kind = _scalar(fields, "type").text.strip().casefold()
        if kind == "intention":
            self._function(name, _scalar(fields, "function").text, line)
        elif kind == "extensional":
            scope = tuple(item.text.strip() for item in _scalars(fields, "variables"))
            self.addends.append(_WrittenCost(name, line, scope, self._listed(scope, fields)))
        else:
            raise unknown("type", kind, ("intention", "extensional"))

    def _cost(self, value: object) -> _Cost:
        if not isinstance(value, int | float) or value != value:
            raise InputError(f"the cost {str(value)[:40]!r} is not a number")
        if value in (math.inf, -math.inf):
            if (value < 0) != self.maximise:
                sense = "maximising" if self.maximise else "minimising"
                raise InputError(f"a cost of {value} is not supported when {sense}")
            return None
        return value + 0  # a truth value becomes 0 or 1

    def _written_cost(self, text: str) -> _Cost:
        value = plain(text)
        if isinstance(value, str):
            with contextlib.suppress(ValueError):  # YAML 1.1 takes 1e3 and inf for text
                value = float(value)
        return self._cost(value)

    def _value(self, name: str, word: str) -> int | str:
        domain = self.variables[name]
        value = domain.find(word)
        if value is None and (value := domain.find(word.strip("'\""))) is None:
            raise InputError(f"{word[:40]!r} is not in the domain of {name!r}")
        return value

    def _listed(self, scope: tuple[str, ...], fields: dict[str, Node]) -> _WrittenTable:
        for name in scope:
            if name not in self.variables:
                raise unknown("variable", name, self.variables)
        if "values" not in fields:
            raise InputError("`values` is missing")
        lines = _entries(fields["values"], "`values`")
        written = tuple((cost, _scalar(lines, cost).text) for cost in lines)
        default = self._written_cost(_scalar(fields, "default").text) if "default" in fields else 0
        key = (written, default, *[self.variables[name] for name in scope])
        if key in self.tables:
            return self.tables[key]
        costs: dict[Row, _Cost] = {}
        for price, tuples in written:
            cost = self._written_cost(price)
            for part in filter(None, map(str.strip, tuples.split("|"))):
                check_time()
                words = [part] if len(scope) == 1 else part.split()
                if len(words) != len(scope):
                    raise InputError(f"the tuple {part[:40]!r} should have {len(scope)} values")
                if costs.setdefault(tuple(map(self._value, scope, words)), cost) != cost:
                    raise InputError(f"the tuple {part[:40]!r} is given two costs")
        return self.tables.setdefault(key, _WrittenTable(costs, default))

    def _function(self, name: str, text: str, line: int) -> None:
        body = interpreter.parse(text)
        function = interpreter.PythonFunction(body, self.variables)
        match body:
            case [ast.Return(ast.expr() as whole)] if self._size(function) > _SMALL_TABLE:
                for part in translation.addends(whole):
                    function = interpreter.PythonFunction([ast.Return(part)], self.variables)
                    costs = self._translated(part, function) or self._tabulated(function)
                    self.addends.append(_WrittenCost(name, line, function.scope, costs))
            case _:
                self.addends.append(
                    _WrittenCost(name, line, function.scope, self._tabulated(function))
                )

    def _size(self, function: interpreter.PythonFunction) -> int:
        return math.prod(len(self.variables[name].values) for name in function.scope)

    def _translated(
        self, node: ast.expr, function: interpreter.PythonFunction
    ) -> tuple[Term | None, Term] | None:
        if self._size(function) <= _SMALL_TABLE:
            return None
        integers = {name for name in function.scope if self.variables[name].integers}
        try:
            return translation.split(node, integers, -math.inf if self.maximise else math.inf)
        except (translation.NoTermError, RecursionError):
            return None

    def _tabulated(self, function: interpreter.PythonFunction) -> _WrittenTable:
        scope = [self.variables[name] for name in function.scope]
        key = (function.shape, *scope)
        if key in self.tables:
            return self.tables[key]
        self.tabulated += (size := self._size(function))
        if size > _LARGEST_TABLE:
            raise InputError(
                f"the function has more than {_LARGEST_TABLE:,} tuples, and is neither a sum of "
                "smaller functions nor plain arithmetic on integers"
            )
        if self.tabulated > _ALL_TABLES:
            raise InputError(f"the file's functions have more than {_ALL_TABLES:,} tuples in all")
        costs: dict[Row, _Cost] = {}
        rows = product(*[domain.values for domain in scope])
        for row, values in zip(rows, product(*[domain.meanings for domain in scope]), strict=True):
            check_time()
            if (result := function(values)) is None:
                raise InputError(f"the function returns nothing{function.where(values)}")
            costs[row] = self._cost(result)
        default = Counter(costs.values()).most_common(1)[0][0]
        costs = {row: cost for row, cost in costs.items() if cost != default}
        return self.tables.setdefault(key, _WrittenTable(costs, default))

    def distribute(self, source: Source) -> None:
        """The file places constraints too, for Max-Sum. That does not make them private."""
        section = _document(source).get("distribution")
        if not isinstance(section, Mapping):
            raise source.error("the file has no mapping `distribution`, from agents to variables")
        for agent, node in section.entries.items():
            if isinstance(node, Scalar) and node.null:
                continue
            with blaming(source, section.lines[agent], f"agent {agent!r}"):
                for name in (item.text for item in _scalars(section.entries, agent)):
                    if name in self.variables:
                        if self.owners.setdefault(name, agent) != agent:
                            raise InputError(f"{name!r} belongs to {self.owners[name]!r} already")
                    elif name not in self.constraints:
                        raise unknown("variable", name, self.variables)
        for name in self.variables:
            if name not in self.owners and name not in self.externals:
                raise source.error(f"no agent has the variable {name!r}")

    def finish(self, decimals: int | None) -> Problem:
        problem = Problem(self.name)
        for name, domain in self.variables.items():
            check_time()
            domains.declare(problem, name, domain.values, self.owners.get(name))
        uses = Counter(a.costs for a in self.addends if isinstance(a.costs, _WrittenTable))
        if decimals is None:
            finite = {table: table.finite() for table in uses}
            total = sum(n * int(max(map(abs, finite[t]), default=0)) for t, n in uses.items())
            decimals = precision.choose_decimals(set().union(*finite.values()), total)
        sign = -1 if self.maximise else 1
        tables: dict[_WrittenTable, CostTable] = {}
        for addend in self.addends:
            with blaming(self.source, addend.line, repr(addend.name)):
                if isinstance(written := addend.costs, _WrittenTable):
                    if written not in tables:
                        tables[written] = written.in_units(decimals, sign)
                    hard, cost = tables[written].apply(addend.scope)
                else:
                    hard, cost = written
                    if cost != 0 and (factor := sign * 10**decimals) != 1:
                        cost = ("mul", factor, cost)
                if hard is not None:
                    problem.add(hard, name=addend.name or None)
                if cost != 0:
                    problem.add_cost(cost, name=addend.name or None)
        if self.maximise or not problem.costs:
            (problem.maximise if self.maximise else problem.minimise)(0)
        problem.decimals, problem.optimised_by_default = decimals, True
        return problem
