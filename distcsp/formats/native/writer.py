"""Writes a problem as YAML or JSON, with a line for each variable, row and constraint."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import IO, Any

from distcsp.errors import InputError
from distcsp.formats import domains
from distcsp.formats.native import amounts
from distcsp.formats.native.printing import Printer
from distcsp.formats.native.reader import RANGE, VERSION
from distcsp.formats.native.syntax import INFIX
from distcsp.model.problem import Constraint, CostFunction, Problem
from distcsp.model.terms import Term, Value
from distcsp.progress import check_time

# Text that every YAML reader, even one of version 1.1, takes for text without quotes.
_TYPED = r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)"
_PLAIN_IN_BLOCK = re.compile(rf"{_TYPED}[^\W\d][\w ()\[\],.'`+\-*/%^<>=!]*(?<! )")
_PLAIN_IN_FLOW = re.compile(rf"{_TYPED}[^\W\d](?:[\w \-]|\.(?!\.))*(?<! )")
_UNPRINTABLE = re.compile("[\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]")
_LONGEST_KEY = 1000  # YAML's implicit keys end at 1,024 characters


def write_json(problem: Problem, file: IO[str]) -> None:
    sections = []
    for key, value in _document(problem).items():
        if key in ("domains", "variables", "tables"):
            lines = [f"{_json(name)}: {_json(item)}" for name, item in value.items()]
            text = "{\n    " + ",\n    ".join(lines) + "\n  }"
        elif key in ("constraints", "costs"):
            text = "[\n    " + ",\n    ".join(map(_json, value)) + "\n  ]"
        else:
            text = _json(value)
        sections.append(f"  {_json(key)}: {text}")
    file.write("{\n" + ",\n".join(sections) + "\n}\n")


def write_yaml(problem: Problem, file: IO[str]) -> None:
    for key, value in _document(problem).items():
        if isinstance(value, dict) and value:
            file.write(f"{key}:\n")
            for name, item in value.items():
                label = _key(_block(name), "\n  ")
                if key == "tables" and item:
                    file.write(f"  {label}:\n" + "".join([f"    - {_flow(r)}\n" for r in item]))
                else:
                    file.write(f"  {label}: {_flow(item)}\n")
        elif key in ("constraints", "costs"):
            file.write(f"{key}:\n")
            for item in value:
                if isinstance(item, dict):
                    text = "\n    ".join([f"{k}: {_block(v)}" for k, v in item.items()])
                else:
                    text = _block(item)
                file.write(f"  - {text}\n")
        else:
            file.write(f"{key}: {_block(value)}\n")


def _json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isascii() and "\x7f" not in text else _UNPRINTABLE.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


def _key(text: str, gap: str = " ") -> str:
    return text if len(text.encode()) < _LONGEST_KEY else f"? {text}{gap}"


def _block(value: object) -> str:
    return value if isinstance(value, str) and _PLAIN_IN_BLOCK.fullmatch(value) else _flow(value)


class _Quoted(str):
    """A symbol that no domain declares; the reader takes it for a slip unless it is quoted."""


def _flow(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, dict):
        return "{" + ", ".join([f"{_key(_flow(k))}: {_flow(v)}" for k, v in value.items()]) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, _Range) or (type(value) is str and _PLAIN_IN_FLOW.fullmatch(value)):
        return value
    return _json(value)


class _Range(str):
    """Needs no quotes in YAML."""


def _domain(values: Sequence[Value]) -> object:
    if isinstance(values[0], str):
        if all(RANGE.fullmatch(str(value)) for value in values):
            raise InputError(f"the symbol {values[0]!r} cannot be written: it reads as a range")
        return values
    if isinstance(values, range) and len(values) > 1:
        step = f" step {values.step}" if values.step > 1 else ""
        return _Range(f"{values[0]}..{values[-1]}{step}")
    parts = [_Range(part) if isinstance(part, str) else part for part in domains.abridged(values)]
    return parts[0] if len(parts) == 1 and isinstance(parts[0], str) else parts


def _variables(problem: Problem) -> tuple[dict[str, object], dict[str, object]]:
    """The domains that deserve a name, being long and shared, and the variables."""
    distinct = {id(v.domain): v.domain for v in problem.variables.values()}
    first: dict[Sequence[Value], int] = {}
    same = {key: first.setdefault(domain, key) for key, domain in distinct.items()}
    uses = Counter(same[id(v.domain)] for v in problem.variables.values())
    written = {key: _domain(distinct[key]) for key in uses}
    named: dict[str, object] = {}
    for key, domain in written.items():
        if uses[key] > 1 and not isinstance(domain, str):
            written[key] = f"d{len(named) + 1}"
            named[f"d{len(named) + 1}"] = domain
    variables: dict[str, object] = {}
    for name, variable in problem.variables.items():
        check_time()
        given = problem.labels.get(name)
        labels = {v: given.get(v, str(v)) for v in variable.domain} if given else None
        domain = written[same[id(variable.domain)]]
        spelled = f"`{name}`" if ".." in name or name[0] == "`" else name
        variables[spelled] = _entry(domain=domain, owner=variable.owner, labels=labels)
    return named, variables


def _price(units: int | None, decimals: int) -> object:
    """Text where a float would not be written with the same digits."""
    if units is None or not decimals:
        return units
    text = amounts.spelled(units, decimals)
    return int(text) if text.isdigit() else float(text) if repr(float(text)) == text else text


def _amount(term: Term, decimals: int, printer: Printer) -> str:
    if not decimals:
        return printer.text(term)
    return f"{amounts.spelled(1, decimals)} * {printer.text(term, INFIX['mul'][0] + 1)}"


def _entry(**fields: object) -> object:
    """Without the fields that are None. One that is left alone needs no key."""
    given = {key: value for key, value in fields.items() if value is not None}
    return given if len(given) > 1 else next(iter(given.values()))


def _cost(cost: CostFunction, decimals: int, printer: Printer) -> object:
    return _entry(cost=_amount(cost.term, decimals, printer), holder=cost.holder, name=cost.name)


def _constraint(constraint: Constraint, decimals: int, printer: Printer) -> object:
    check_time()
    term = constraint.term
    if (
        isinstance(term, tuple)
        and term[0] in ("table", "conflicts")
        and all(isinstance(item, str) for item in term[1][1:])
        and (table := printer.table(term[2][1]))
    ):
        body = {"scope": term[1][1:], "allowed" if term[0] == "table" else "forbidden": table}
    else:
        body = {"require": printer.text(term)}
    price = _price(constraint.cost, decimals)
    return _entry(**body, holder=constraint.holder, cost=price, name=constraint.name)


def _agent(problem: Problem, agent: str) -> dict[str, str]:
    """A private file is named as it was, and not opened."""
    entry = {"node": problem.pins[agent]} if agent in problem.pins else {}
    if agent in problem.private_files:
        entry["private"] = problem.private_files[agent].path
    return entry


def _document(problem: Problem) -> dict[str, Any]:
    symbols = domains.symbols(problem)
    printer = Printer(problem.variables, symbols)
    constraints = []
    for index, constraint in enumerate(problem.constraints, 1):
        try:
            constraints.append(_constraint(constraint, problem.decimals, printer))
        except InputError as error:
            raise InputError(f"constraint {constraint.name or index!r}: {error}") from None
    objective = {}
    if problem.shared_objective is not None:
        sense = "maximise" if problem.maximises else "minimise"
        objective[sense] = _amount(problem.shared_objective.term, problem.decimals, printer)
    costs = [_cost(cost, problem.decimals, printer) for cost in problem.costs]

    def cell(value: Value | None) -> Value:
        if value is None:
            return "*"
        if isinstance(value, str):
            return value if value in symbols else _Quoted(value)
        return int(value)

    agents: object = problem.agents
    if problem.pins or problem.private_files:
        agents = {agent: _agent(problem, agent) for agent in problem.agents}
    # An optional variable with no other value keeps the one for "left out", which has no label.
    drawable = all(
        v in known for n, known in problem.labels.items() for v in problem.variables[n].domain
    )
    named, variables = _variables(problem)
    document = {
        "version": VERSION,
        "name": problem.name,
        "decimals": problem.decimals,
        "optimise": problem.optimised_by_default,
        "agents": agents,
        "domains": named,
        "variables": variables,
        "tables": {n: [list(map(cell, row)) for row in rows] for n, rows in printer.tables.items()},
        "constraints": constraints,
        **objective,
        "costs": costs,
        "display": problem.display if drawable else {},
    }
    return {key: value for key, value in document.items() if value or key == "variables"}
