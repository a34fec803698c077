"""The sections of an instance, which may come in any order. Their `nb...` counts are not needed."""

import dataclasses
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from distcsp.errors import InputError, unknown
from distcsp.formats import domains, functional, precision, xmltree
from distcsp.formats.source import Source
from distcsp.formats.xcsp2 import catalogue
from distcsp.formats.xcsp2.costs import (
    INFINITE,
    CostScale,
    Relation,
    decimals_needed,
    infinite,
    split,
    whole,
)
from distcsp.formats.xmltree import XmlElement
from distcsp.model.problem import Problem
from distcsp.model.terms import Term
from distcsp.progress import check_time

PARAMETERS = (precision.DECIMALS,)

# These tags stand for words, and their place within the text matters.
_WORD_TAG = re.compile(
    r"<(nil|eq|ne|ge|gt|le|lt|true|false|infinity)(\s*)(?:/>|></\1>)", re.IGNORECASE
)
_SECTIONS = ("agents", "domains", "variables", "relations", "predicates", "functions")
_DESCRIPTIONS = ("presentation", "guipresentation")


class _Formula(NamedTuple):
    formals: list[str]
    tree: functional.Tree
    is_cost: bool


def parse(source: Source, decimals: int | None) -> Problem:
    text = _WORD_TAG.sub(lambda tag: f" @{tag[1].lower()} {tag[2]}", source.composed().text)
    root = xmltree.parse(dataclasses.replace(source, text=text))
    decimals = decimals_needed(root) if decimals is None else decimals
    return _Xcsp2Reader(source, root, decimals).read()


def _required(element: XmlElement, name: str) -> str:
    if not element.get(name):
        raise InputError(f"the attribute {name} is missing")
    return element.get(name)


def _childless(element: XmlElement, *allowed: str) -> XmlElement:
    for child in element.children:
        if child.tag not in allowed:
            raise InputError(f"<{child.tag}> is not supported inside <{element.tag}>")
    if len(element.children) > len({child.tag for child in element.children}):
        raise InputError(f"<{element.tag}> holds the same element twice")
    return element


def _parameters(element: XmlElement) -> str:
    found = element.find("parameters")
    return "" if found is None else _childless(found).text


class _Xcsp2Reader:
    def __init__(self, source: Source, root: XmlElement, decimals: int) -> None:
        self.source, self.root = source, root
        self.problem = Problem(source.stem)
        self.scale = CostScale(False, None, decimals)
        self.is_dcop = False
        self.budget = domains.Budget()
        self.agents: dict[str, None] = {}
        self.domains: dict[str, Sequence[int]] = {}
        self.references: dict[str, Relation | _Formula] = {}
        self.costs: list[Term] = []  # those without a holder
        self.highest: float = 0  # that their sum can be

    def read(self) -> Problem:
        if self.root.tag != "instance":
            raise self.source.error(f"<{self.root.tag}> is not an XCSP instance", self.root.line)
        for child in self.root.children:
            if child.tag not in (*_SECTIONS, "constraints", *_DESCRIPTIONS):
                raise self.source.error(f"<{child.tag}> is not supported in XCSP 2", child.line)
        self._each(self.root.findall("presentation"), self._presentation)
        self._each(self.root.findall("constraints"), self._bounds)
        for tag, handle in (
            ("agent", self._agent),
            ("domain", self._domain),
            ("variable", self._variable),
            ("relation", self._relation),
            ("predicate", self._formula),
            ("function", self._formula),
            ("constraint", self._constraint),
        ):
            for section in self.root.findall(f"{tag}s"):
                for child in section.children:
                    if child.tag != tag:
                        message = f"<{child.tag}> is not supported inside <{tag}s>"
                        raise self.source.error(message, child.line)
                self._each(section.children, handle)
        if not self.problem.variables:
            raise self.source.error("the instance declares no variables", self.root.line)
        total: Term = ("add", *self.costs) if self.costs else 0
        if self.costs or (self.problem.costs and self.scale.maximise):
            (self.problem.maximise if self.scale.maximise else self.problem.minimise)(total)
        if self.scale.top is not None and self.highest >= self.scale.top:
            objective = self.problem.objective
            total = 0 if objective is None else objective.term
            self.problem.add(("lt", total, self.scale.top), name="maximalCost")
        self.problem.decimals = self.scale.decimals
        return self.problem

    def _each(self, elements: list[XmlElement], handle: Callable[[XmlElement], None]) -> None:
        for element in elements:
            check_time()
            try:
                handle(element)
            except InputError as error:
                name = f" {element.get('name')!r}" if element.get("name") else ""
                raise self.source.error(f"{element.tag}{name}: {error}", element.line) from None

    def _presentation(self, element: XmlElement) -> None:
        if element.get("type").upper().startswith("QCSP"):
            raise InputError("quantified problems (QCSP) are not supported")
        self.is_dcop = element.get("type").upper() == "DCOP"
        sense = element.get("maximize", "false").lower()
        if sense not in ("true", "false", "1", "0"):
            raise InputError(f"maximize is true or false, not {sense!r}")
        self.scale = self.scale._replace(maximise=sense in ("true", "1"))
        if element.get("name") not in ("", "?"):
            self.problem.name = element.get("name")

    def _bounds(self, element: XmlElement) -> None:
        initial = self.scale.units(element.get("initialcost", "0"))
        if initial and self.is_dcop:
            self.problem.notes.append(
                f"The file's initialCost of {element.get('initialcost')} is left out of the "
                'objective, as the tools that read type="DCOP" leave it out.'
            )
        elif initial:
            self.costs.append(initial)
            self.highest += initial
        top = element.get("maximalcost", "infinity")
        if not infinite(top, False):
            if self.scale.maximise:
                raise InputError("maximalCost is not supported when maximising")
            self.scale = self.scale._replace(top=self.scale.units(top))

    def _agent(self, element: XmlElement) -> None:
        self.agents[self.problem.agent(_required(_childless(element), "name"))] = None

    def _owner(self, name: str) -> str | None:
        if name and self.agents and name not in self.agents:
            raise unknown("agent", name, self.agents)
        return name or None

    def _domain(self, element: XmlElement) -> None:
        name = _required(_childless(element), "name")
        if name in self.domains:
            raise InputError("it is declared twice")
        spans = []
        text = " ".join(f"{element.get('values')} {element.text}".split())
        for word in re.sub(r" ?\.\. ?", "..", text).split():
            low, dots, high = word.partition("..")
            spans.append(domains.span(whole(low), whole(high if dots else low)))
        self.domains[name] = domains.union(spans, self.budget)

    def _variable(self, element: XmlElement) -> None:
        name, domain = _required(_childless(element), "name"), _required(element, "domain")
        if element.get("type").lower() == "random":
            raise InputError("random variables are not supported")
        if domain not in self.domains:
            raise unknown("domain", domain, self.domains)
        owner = self._owner(element.get("agent") or element.get("owner"))
        domains.declare(self.problem, name, self.domains[domain], owner)

    def _define(self, element: XmlElement, meaning: Relation | _Formula) -> None:
        if self.references.setdefault(_required(element, "name"), meaning) is not meaning:
            raise InputError("the name is declared twice")

    def _relation(self, element: XmlElement) -> None:
        self._define(element, Relation(_childless(element), self.scale))

    def _formula(self, element: XmlElement) -> None:
        words = _parameters(_childless(element, "parameters", "expression")).split()
        formals = words[1::2]
        if len(words) % 2 or any(word.lower() != "int" for word in words[::2]):
            raise InputError("only integer parameters are supported, as in 'int X int Y'")
        if len(set(formals)) < len(formals):
            raise InputError("a parameter is declared twice")
        expression = element.find("expression")
        body = None if expression is None else expression.find("functional")
        if body is None:
            raise InputError("only an <expression> with a <functional> form is supported")
        text = re.sub(r"-\s+@", "-@", _childless(body).text)
        self._define(element, _Formula(formals, functional.read(text), element.tag == "function"))

    def _constraint(self, element: XmlElement) -> None:
        scope = _childless(element, "parameters").get("scope").split()
        variables = self.problem.variables
        for name in scope:
            if name not in variables:
                raise unknown("variable", name, variables)
        reference = element.get("relation") or _required(element, "reference")
        hard: Term | None
        cost: Term = 0
        if reference[:7].lower() == "global:":
            given = catalogue.read_parameters(_parameters(element), self._atom)
            hard = catalogue.build(reference[7:].strip(), given, scope)
        elif reference not in self.references:
            raise unknown("relation or predicate", reference, self.references)
        elif isinstance(meaning := self.references[reference], Relation):
            if _parameters(element).split() not in ([], scope):
                raise InputError("a relation takes the scope, and no other parameters")
            hard, cost = meaning.apply(scope, [variables[name].domain for name in scope])
            self.highest += meaning.highest
        else:
            hard = self._call(meaning, _parameters(element).split() or scope)
            if meaning.is_cost:
                hard, cost = split(hard)
                if self.scale.decimals and cost != 0:
                    cost = ("mul", 10**self.scale.decimals, cost)
                self.highest = math.inf
        agent = element.get("agent")
        public = agent == "PUBLIC" or (agent.upper() == "PUBLIC" and agent not in self.agents)
        holder = None if public else self._owner(agent)
        if hard is not None:
            self.problem.add(hard, holder=holder, name=element.get("name") or None)
        if cost != 0 and holder is None:
            self.costs.append(cost)
        elif cost != 0:
            worsening = ("neg", cost) if self.scale.maximise else cost
            self.problem.add_cost(worsening, holder=holder, name=element.get("name") or None)

    def _atom(self, word: str) -> Term:
        if word in self.problem.variables:
            return word
        if word[0] in "+-0123456789":
            return whole(word)
        return _truth(word, "variable", self.problem.variables)

    def _call(self, formula: _Formula, words: list[str]) -> Term:
        if len(words) != len(formula.formals):
            raise InputError(f"it gives {len(words)} parameters for {len(formula.formals)}")
        actual = dict(zip(formula.formals, map(self._atom, words), strict=True))

        def atom(word: str) -> Term:
            if word in actual:
                return actual[word]
            if formula.is_cost and infinite(word, self.scale.maximise):
                return INFINITE
            return _truth(word, "parameter", actual)

        return functional.build(formula.tree, atom)


def _truth(word: str, what: str, known: dict[str, Any]) -> int:
    spelled = word.lower().removeprefix("@")
    if spelled not in ("true", "false"):
        raise unknown(what, word, known)
    return int(spelled == "true")
