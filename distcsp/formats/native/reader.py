"""The sections of a native file. Keywords may be in any letter case; names may not."""

import os
import re
from collections.abc import Sequence as Values
from itertools import accumulate

from distcsp.errors import InputError, unknown
from distcsp.formats import domains, yamltree
from distcsp.formats.functional import integer
from distcsp.formats.native import amounts, display, syntax
from distcsp.formats.native.meaning import Meaning, array_size, spell_out
from distcsp.formats.source import Source, blaming
from distcsp.formats.yamltree import Mapping, Node, Scalar, Sequence
from distcsp.model import limits
from distcsp.model.problem import FileLocation, Problem
from distcsp.model.terms import Term, Value

VERSION = 1

_OBJECTIVES = ("minimise", "minimize", "maximise", "maximize")
SECTIONS = (
    *("$schema", "version", "name", "description", "agents", "domains", "variables", "tables"),
    *("constraints", *_OBJECTIVES, "costs", "decimals", "optimise", "optimize", "display"),
)
VARIABLE_KEYS = ("domain", "owner", "labels")
CONSTRAINT_KEYS = ("require", "scope", "allowed", "forbidden", "holder", "cost", "name")
AGENT_KEYS = ("node", "private")
PRIVATE_SECTIONS = ("$schema", "version", "description", "tables", "constraints", "costs")
COST_KEYS = ("cost", "holder", "name")

RANGE = re.compile(r"([+-]?[0-9]+)\s*\.\.\s*([+-]?[0-9]+)(?:\s+step\s+([0-9]+))?", re.IGNORECASE)


def parse(source: Source) -> Problem:
    return _NativeReader(source).read(yamltree.load(source.composed()))


def parse_private(source: Source, problem: Problem, decimals: int) -> None:
    """Adds a private file's constraints and costs to a problem that has only the variables."""
    _NativeReader(source, problem).read_private(yamltree.load(source.composed()), decimals)


class _NativeReader:
    def __init__(self, source: Source, problem: Problem | None = None) -> None:
        self.source = source
        self.problem = problem or Problem(source.stem)
        self.private = False  # it reads an agent's private file
        self.budget = domains.Budget()
        self.meaning = Meaning(source, self.problem, self.budget)
        self.agents: dict[str, None] = {}
        self.named: dict[str, Values[Value]] = {"boolean": range(2)}
        self.listed: dict[Node, Values[Value]] = {}  # an alias is read once
        self.decimals = 0

    def _mapping(self, node: Node | None, what: str) -> Mapping:
        if isinstance(node, Mapping):
            return node
        if node is None or (isinstance(node, Scalar) and node.null):
            return Mapping({}, 0, {})
        raise self.source.error(f"{what} must be a mapping, with lines like `name: ...`", node.line)

    def _items(self, node: Node | None, what: str) -> list[Node]:
        if isinstance(node, Sequence):
            return node.items
        if node is None or (isinstance(node, Scalar) and node.null):
            return []
        raise self.source.error(f"{what} must be a list, with lines like `- ...`", node.line)

    def _text(self, node: Node, what: str) -> str:
        if not isinstance(node, Scalar) or not node.text:
            hint = "" if isinstance(node, Scalar) else "; quote text that starts with a bracket"
            raise self.source.error(f"{what} must be one piece of text{hint}", node.line)
        return node.text

    def _integer(self, node: Node, what: str) -> int:
        with blaming(self.source, node.line):
            number = integer(node.text.removesuffix(".0")) if isinstance(node, Scalar) else None
            if number is None:
                raise InputError(f"{what} must be a whole number")
            return number

    def _fields(self, node: Mapping, known: tuple[str, ...]) -> dict[str, Node]:
        """A key with no value is as good as absent."""
        found = yamltree.fields(self.source, node, known)
        return {k: v for k, v in found.items() if not (isinstance(v, Scalar) and v.null)}

    def _sections(self, top: Mapping, known: tuple[str, ...]) -> dict[str, Node]:
        for key, node in top.entries.items():  # first, for a newer file has keys unknown here
            if key.lower() == "version" and self._integer(node, "version") != VERSION:
                message = f"this distcsp reads version {VERSION} of the format, not a newer one"
                raise self.source.error(message, node.line)
        return self._fields(top, known)

    def read_private(self, root: Node, decimals: int) -> None:
        sections = self._sections(self._mapping(root, "a private file"), PRIVATE_SECTIONS)
        self.private, self.decimals = True, decimals
        self.meaning.symbols = domains.symbols(self.problem)
        self._constraints(sections)
        self._costs(sections)

    def read(self, root: Node) -> Problem:
        sections = self._sections(self._mapping(root, "a problem"), SECTIONS)
        if "name" in sections:
            self.problem.name = self._text(sections["name"], "the name")
        self._agents(sections.get("agents"))
        self._settings(sections)
        for name, node in self._mapping(sections.get("domains"), "domains").entries.items():
            self.named[name] = self._domain(node)
        variables = self._mapping(sections.get("variables"), "variables")
        if not variables.line:
            raise self.source.error("the problem has no `variables`", root.line)
        for name, total in zip(
            variables.entries, accumulate(map(array_size, variables.entries)), strict=True
        ):
            if total > limits.VARIABLES:
                message = f"more than {limits.VARIABLES:,} variables"
                raise self.source.error(message, variables.lines[name])
        for name, node in variables.entries.items():
            with blaming(self.source, variables.lines[name]):
                self._variable(name, node)
        self._constraints(sections)
        for key in filter(sections.__contains__, _OBJECTIVES):
            with blaming(self.source, sections[key].line):
                if self.problem.objective is not None:
                    raise InputError("a problem has one objective")
                state = self.problem.minimise if key.startswith("min") else self.problem.maximise
                state(self._expression(sections[key], self.decimals))
        self._costs(sections)
        self.problem.decimals = self.decimals  # last, as the numbers above are in its units
        if "display" in sections:
            with blaming(self.source, sections["display"].line):
                self.problem.display = display.read(sections["display"], self.problem)
        return self.problem

    def _constraints(self, sections: dict[str, Node]) -> None:
        self.meaning.tables = self._mapping(sections.get("tables"), "tables").entries
        for node in self._items(sections.get("constraints"), "constraints"):
            with blaming(self.source, node.line):
                self._constraint(node)

    def _costs(self, sections: dict[str, Node]) -> None:
        for node in self._items(sections.get("costs"), "costs"):
            with blaming(self.source, node.line):
                self._cost(node)

    def _settings(self, sections: dict[str, Node]) -> None:
        if (node := sections.get("decimals")) is not None:
            self.decimals = self._integer(node, "decimals")
            if not 0 <= self.decimals <= limits.DECIMALS:
                raise self.source.error(f"decimals is from 0 to {limits.DECIMALS}", node.line)
        for key in filter(sections.__contains__, ("optimise", "optimize")):
            word = self._text(sections[key], key).lower()
            if word not in ("true", "false"):
                raise self.source.error(f"{key} is true or false", sections[key].line)
            self.problem.optimised_by_default = word == "true"

    def _agents(self, node: Node | None) -> None:
        if isinstance(node, Mapping):
            for name, settings in node.entries.items():
                with blaming(self.source, node.lines[name]):
                    self.problem.agent(name)
                fields = self._fields(self._mapping(settings, "an agent"), AGENT_KEYS)
                if "node" in fields:
                    self.problem.pins[name] = self._text(fields["node"], "a node's label")
                if "private" in fields:
                    path = self._text(fields["private"], "a private file's path")
                    beside = os.path.dirname(os.path.abspath(self.source.path))
                    self.problem.private_files[name] = FileLocation(path, beside)
        else:
            for item in self._items(node, "agents"):
                self.problem.agent(self._text(item, "an agent's name"))
        self.agents = dict.fromkeys(self.problem.agents)

    def _agent(self, node: Node | None) -> str | None:
        """Once `agents` lists any, it lists all, so that a misspelt name is noticed."""
        if node is None:
            return None
        if self.private:
            raise self.source.error("all that is in a private file is its agent's", node.line)
        name = self._text(node, "an agent's name")
        if self.agents and name not in self.agents:
            raise self.source.blame(unknown("agent", name, self.agents), node.line)
        return name

    def _domain(self, node: Node) -> Values[Value]:
        if isinstance(node, Scalar) and node.text in self.named:
            return self.named[node.text]
        if node not in self.listed:
            with blaming(self.source, node.line):
                self.listed[node] = self._values(node)
        return self.listed[node]

    def _values(self, node: Node) -> Values[Value]:
        if isinstance(node, Scalar):
            if node.text.lower() == "boolean":
                return range(2)
            if (span := _span(node.text)) is not None:
                return span
            if not node.text or node.text[0] in "+-0123456789" or "," in node.text:
                raise InputError("a domain is a range such as 1..9, or a list such as [a, b]")
            raise unknown("domain", node.text, self.named)
        items = self._items(node, "a domain")
        scalars = [item for item in items if isinstance(item, Scalar)]
        if len(scalars) < len(items):
            raise InputError("a domain lists values, not lists or mappings")
        # JSON has to quote a range; any other quoted value is a symbol.
        spans = [None if s.quoted and ".." not in s.text else _span(s.text) for s in scalars]
        if None not in spans:
            return domains.union(filter(None, spans), self.budget)
        for scalar in scalars:
            if not scalar.quoted and re.fullmatch(r"[-+0-9.]+(\s+[-+0-9.]+)+|", scalar.text):
                raise InputError(f"separate values with commas, or quote {scalar.text[:40]!r}")
            if not scalar.quoted and ".." in scalar.text:
                raise InputError(f"{scalar.text[:40]!r} is among symbols, so it cannot be a range")
        symbols = dict.fromkeys(scalar.text for scalar in scalars)
        self.meaning.symbols.update(symbols)
        return tuple(symbols)

    def _variable(self, key: str, node: Node) -> None:
        fields = (
            self._fields(node, VARIABLE_KEYS) if isinstance(node, Mapping) else {"domain": node}
        )
        if "domain" not in fields:
            raise InputError(f"the variable {key!r} has no domain")
        domain, owner = self._domain(fields["domain"]), self._agent(fields.get("owner"))
        labels: dict[Value, str] = {}
        for text, label in self._mapping(fields.get("labels"), "labels").entries.items():
            value = (
                text
                if isinstance(domain[0], str)
                else self._integer(Scalar(text, label.line), "a labelled value")
            )
            labels[value] = self._text(label, "a label")
        if len(key) > 2 and key[0] == key[-1] == "`":
            names = [key[1:-1]]
        else:
            names = spell_out(key, self.budget) if ".." in key else [key]
        for name in names:
            domains.declare(self.problem, name, domain, owner)
            if labels:
                self.problem.labels[name] = _complete(name, labels, domain)

    def _expression(self, node: Node, decimals: int = 0) -> Term:
        with blaming(self.source, node.line):
            try:
                tree = syntax.parse(self._text(node, "an expression"), self.meaning)
                if decimals:
                    return amounts.amount(tree, decimals, self.meaning)
                return self.meaning.term(tree)
            except RecursionError:
                raise InputError(syntax.TOO_DEEP) from None

    def _price(self, node: Node) -> int:
        if not self.decimals:
            return self._integer(node, "a cost")
        with blaming(self.source, node.line):
            units = amounts.number(self._text(node, "a cost"), self.decimals)
            if units is None or units < 0:
                raise InputError("a cost must be a number from 0 up, such as 0.25")
            return units

    def _cost(self, node: Node) -> None:
        fields = self._fields(node, COST_KEYS) if isinstance(node, Mapping) else {"cost": node}
        if "cost" not in fields:
            raise InputError("an item of `costs` is an expression, or has one as its `cost`")
        self.problem.add_cost(
            self._expression(fields["cost"], self.decimals),
            holder=self._agent(fields.get("holder")),
            name=self._text(fields["name"], "a name") if "name" in fields else None,
        )

    def _constraint(self, node: Node) -> None:
        if not isinstance(node, Mapping):
            self.problem.add(self._expression(node))
            return
        fields = self._fields(node, CONSTRAINT_KEYS)
        body = [key for key in CONSTRAINT_KEYS[:4] if key in fields]
        if body == ["require"]:
            term = self._expression(fields["require"])
        elif body in (["scope", "allowed"], ["scope", "forbidden"]):
            scope = fields["scope"]
            items = scope.items if isinstance(scope, Sequence) else [scope]
            names = [self._text(item, "a variable's name") for item in items]
            operator = "table" if "allowed" in fields else "conflicts"
            term = self.meaning.table(operator, names, fields[body[1]])
        else:
            raise InputError("a constraint has `require`, or `scope` with `allowed` or `forbidden`")
        self.problem.add(
            term,
            holder=self._agent(fields.get("holder")),
            cost=self._price(fields["cost"]) if "cost" in fields else None,
            name=self._text(fields["name"], "a name") if "name" in fields else None,
        )


def _span(text: str) -> range | None:
    """The range or the one integer that the text spells, if it does."""
    if (number := integer(text)) is not None:
        return range(number, number + 1)
    if match := RANGE.fullmatch(text):
        return domains.span(*[integer(word) or 0 for word in match.groups("1")])
    return None


def _complete(name: str, labels: dict[Value, str], domain: Values[Value]) -> dict[Value, str]:
    if len(domain) > len(labels) or any(value not in labels for value in domain):
        raise InputError(f"the labels of {name!r} must cover its domain")
    return labels
