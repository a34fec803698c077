"""Walks an instance: its declarations, blocks, groups, slides and objective."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from operator import call

from distcsp.errors import InputError
from distcsp.formats import xmltree
from distcsp.formats.source import Source
from distcsp.formats.xcsp3 import notation
from distcsp.formats.xcsp3.constraints import KINDS
from distcsp.formats.xcsp3.objectives import objective
from distcsp.formats.xcsp3.parts import Parts, choice, flag, parameters
from distcsp.formats.xcsp3.stencil import Stencil
from distcsp.formats.xcsp3.variables import Variables
from distcsp.formats.xmltree import XmlElement
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value
from distcsp.progress import check_time

_ANYWHERE = frozenset(("id", "class", "note", "as"))
_REIFICATIONS = ("reifiedby", "hreifiedfrom", "hreifiedto")
_SHARED = ("supports", "conflicts", "transitions")
# With the number of operands, where that is fixed.
_CONNECTIVES = {"and": 0, "or": 0, "xor": 0, "not": 1, "iff": 2, "ifthen": 2, "ifthenelse": 3}


def parse(source: Source) -> Problem:
    root = xmltree.parse(source)
    reader = _Xcsp3Reader(source.stem, root)
    try:
        reader.instance(root)
    except InputError as error:
        raise source.error(f"<{reader.at.tag}>: {error}", reader.line) from None
    return reader.problem


@cache
def _grammar(children: str) -> dict[str, tuple[bool, list[str]]]:
    """For each tag of `ConstraintKind.children`: whether it may repeat, and its attributes."""
    rules = [word.split("@") for word in children.split()]
    return {tag.rstrip("+"): (tag.endswith("+"), names) for tag, *names in rules}


class _Xcsp3Reader:
    def __init__(self, name: str, root: XmlElement) -> None:
        self.problem = Problem(name)
        self.variables = Variables(self.problem)
        self.parts = partial(Parts, self.variables, cache(call))
        self.at, self.line = root, root.line  # what an error is blamed on
        self._root = root
        self._ids: dict[str, XmlElement] = {}

    def enter(self, element: XmlElement, attributes: Sequence[str] = ()) -> None:
        """Refuses attributes that are not listed, and gives `as` its content."""
        self.at, self.line = element, element.line
        for name in element.attributes:
            if name not in _ANYWHERE and name not in attributes and not _is_markup(name):
                shown = f"{name}={element.attributes[name][:40]!r}"
                raise InputError(f"the attribute {shown} is not supported")
        if "as" in element.attributes and element.tag not in ("var", "array"):
            original = self._original(element)
            if original.children:
                raise InputError("`as` is supported only for an element that holds just text")
            element.text = original.text
            del element.attributes["as"]
        if element.children and element.text.strip():
            raise InputError(f"the text {element.text.split()[0][:40]!r} is in no child element")

    def _original(self, element: XmlElement) -> XmlElement:
        if element.children or element.text.strip():
            raise InputError("an element with `as` should be empty")
        if not self._ids:
            self._ids = {e.get("id"): e for e in _descendants(self._root) if e.get("id")}
        original = self._ids.get(element.get("as"))
        if original is None or "as" in original.attributes:
            raise InputError(f"as={element.get('as')[:40]!r} names no element with content")
        return original

    def check(self, element: XmlElement, children: str, attributes: Sequence[str] = ()) -> None:
        """Enters an element whose children hold only text; `children` is as in `ConstraintKind`."""
        self.enter(element, attributes)
        grammar, seen = _grammar(children), set()
        for child in element.children:
            self.line = child.line
            if child.tag not in grammar:
                raise InputError(f"<{child.tag}> is not supported here")
            repeats, names = grammar[child.tag]
            if child.tag in seen and not repeats:
                raise InputError(f"more than one <{child.tag}> is not supported")
            seen.add(child.tag)
            self.check(child, "", names)
            self.at = element
        self.line = element.line

    def container(self, element: XmlElement, attributes: Sequence[str] = ()) -> list[XmlElement]:
        self.enter(element, attributes)
        if element.text.strip():
            raise InputError(f"the text {element.text.split()[0][:40]!r} is in no child element")
        return element.children

    def instance(self, root: XmlElement) -> None:
        if root.tag != "instance":
            raise InputError("the outermost element should be <instance>")
        sections: dict[str, XmlElement] = {}
        children = self.container(root, ("format", "type"))
        kind = choice(root, "type", ("csp", "cop"))
        for child in children:
            self.line = child.line
            if child.tag not in ("variables", "constraints", "objectives", "annotations"):
                raise InputError(f"<{child.tag}> is not supported")
            if sections.setdefault(child.tag, child) is not child:
                raise InputError(f"<{child.tag}> appears twice")
        self.line = root.line
        if "variables" not in sections:
            raise InputError("<variables> is missing")
        if root.get("type") and (kind == "cop") != ("objectives" in sections):
            raise InputError("type COP needs <objectives>, and type CSP has none")
        for declaration in self.container(sections["variables"]):
            self.declare(declaration)
        if "constraints" in sections:
            self.block(sections["constraints"])
        if "objectives" in sections:
            self.objectives(sections["objectives"])

    # Variables

    def declare(self, element: XmlElement) -> None:
        self.at, self.line = element, element.line
        if element.tag not in ("var", "array"):
            raise InputError("not supported among the variables")
        symbolic = choice(element, "type", ("integer", "symbolic")) == "symbolic"
        name, model = element.get("id"), element.get("as")
        if model and (element.children or element.text.strip()):
            raise InputError("an element with `as` should be empty")
        if element.tag == "var":
            self.check(element, "", ("type",))
            domain = self._like(model) if model else self.variables.domain(element.text, symbolic)
            self.variables.declare(self.variables.claim(name), domain)
            return
        self.check(element, "domain+@for", ("type", "size", "startindex"))
        choice(element, "startindex", ("0",))
        shape = self.variables.shapes.get(model)
        size = element.get("size") or "".join(f"[{length}]" for length in shape or ())
        cells = self.variables.array(name, size)
        if shape == self.variables.shapes[name]:
            twins = {cell: self.problem.variables.get(model + cell[len(name) :]) for cell in cells}
            domains = {cell: twin.domain for cell, twin in twins.items() if twin}
        elif element.children:
            domains = self._mixed(element, cells, symbolic)
        else:
            domain = self._like(model) if model else self.variables.domain(element.text, symbolic)
            domains = dict.fromkeys(cells, domain)
        for cell in cells:
            if cell in domains:
                self.variables.declare(cell, domains[cell])

    def _like(self, model: str) -> Sequence[Value]:
        """The domain of an earlier variable, or of an array that has just one."""
        declared, shapes = self.problem.variables, self.variables.shapes
        names = (
            self.variables.cells(model + "[]" * len(shapes[model]))[0] if model in shapes else []
        )
        domains = [declared[name].domain for name in names or [model] if name in declared]
        if not domains or any(d is not domains[0] and d != domains[0] for d in domains):
            raise InputError(f"as={model[:40]!r} names nothing declared before with one domain")
        return domains[0]

    def _mixed(
        self, array: XmlElement, cells: list[str], symbolic: bool
    ) -> dict[str, Sequence[Value]]:
        domains: dict[str, Sequence[Value]] = {}
        others = None
        for child in array.children:
            self.at, self.line = child, child.line
            domain = self.variables.domain(child.text, symbolic)
            if not child.get("for"):
                raise InputError("the attribute `for` is missing")
            for word in notation.tidy(child.get("for")).split():
                if word.lower() == "others" and others is None:
                    others = domain
                    continue
                if word.partition("[")[0] != array.get("id"):
                    raise InputError(f"{word[:40]!r} is not a part of the array {array.get('id')}")
                for cell in self.variables.cells(word)[0]:
                    if domains.setdefault(cell, domain) != domain:
                        raise InputError(f"{cell} is given two domains")
        return domains if others is None else dict.fromkeys(cells, others) | domains

    # Constraints

    def block(self, block: XmlElement) -> None:
        for element in self.container(block):
            if element.tag == "block":
                self.block(element)
            elif element.tag == "group":
                self.group(element)
            elif element.tag == "slide":
                self.slide(element)
            else:
                self.post(self.prepare(element), element.get("id"))

    def prepare(self, element: XmlElement) -> Parts:
        """Checks a constraint's form, which for a template is done once."""
        if element.tag in _CONNECTIVES:
            operands = self.container(element, _REIFICATIONS)
            if not operands or _CONNECTIVES[element.tag] not in (0, len(operands)):
                raise InputError(f"cannot take {len(operands)} constraints")
            for operand in operands:
                self.prepare(operand)
        elif kind := KINDS.get(element.tag):
            attributes = [*kind.attributes.split(), *_REIFICATIONS]
            if not element.children:  # it stands for its own <list>
                attributes += _grammar(kind.children).get("list", (False, []))[1]
            self.check(element, kind.children, attributes)
        else:
            self.at, self.line = element, element.line
            raise InputError("this constraint is not supported")
        self.at, self.line = element, element.line
        return self.parts(element)

    def meaning(self, parts: Parts) -> list[Term]:
        element = parts.element
        if element.tag in KINDS:
            terms = KINDS[element.tag].meaning(parts)
        else:
            inner = [self.parts(child, parts.bindings) for child in element.children]
            operands = [_conjunction(self.meaning(child)) for child in inner]
            operator = {"ifthen": "imp", "ifthenelse": "if"}.get(element.tag, element.tag)
            terms = [(operator, *operands)]
        for name in element.attributes:
            if name in _REIFICATIONS:
                switch, body = parts.expression(element.attributes[name]), _conjunction(terms)
                pair = (body, switch) if name == "hreifiedto" else (switch, body)
                terms = [("iff" if name == "reifiedby" else "imp", *pair)]
        return terms

    def make_room(self, count: int) -> None:
        if len(self.problem.constraints) + count > limits.CONSTRAINTS:
            raise InputError(f"more than {limits.CONSTRAINTS:,} constraints")

    def post(self, parts: Parts, name: str) -> None:
        terms = self.meaning(parts)
        self.make_room(len(terms))
        for term in terms:
            self.problem.add(term, name=name or None)

    def repeat(self, template: XmlElement, uses: Iterator[list[Term]], name: str) -> None:
        """Posts a template once for each list of arguments."""
        parts = self.prepare(template)
        count, rest = parameters(template)
        # Tables are shared between uses, and the rest of a template is made again for each.
        size = sum(len(e.text) for e in _descendants(template) if e.tag not in _SHARED)
        simple = template.tag in ("intension", "extension") and not rest
        stencil = None
        for number, arguments in enumerate(uses):
            if len(arguments) < count or (len(arguments) > count and not rest):
                raise InputError(f"the template takes {count} arguments, not {len(arguments)}")
            check_time()
            self.variables.spend(size // 4)
            label = name and f"{name}[{number}]"
            atomic = tuple not in map(type, arguments)
            if stencil and atomic:
                self.make_room(1)
                self.problem.constraints.append(stencil.constraint(arguments, label or None))
                continue
            parts.bindings = {f"%{i}": [arguments[i]] for i in range(count)}
            if rest:
                parts.bindings["%..."] = arguments[count:]
            self.post(parts, label)
            if simple and atomic and not self.variables.symbols:
                parts.bindings = {key: [key] for key in parts.bindings}
                stencil = Stencil(_conjunction(self.meaning(parts)))

    def group(self, group: XmlElement) -> None:
        children = self.container(group)
        templates = [child for child in children if child.tag != "args"]
        if len(templates) != 1:
            raise InputError("one constraint, followed by <args>, is needed")

        def uses() -> Iterator[list[Term]]:
            for child in children:
                if child.tag == "args":
                    if child.attributes or child.children:
                        self.check(child, "")
                    self.at, self.line = templates[0], child.line
                    yield self.variables.read(child.text)

        self.repeat(templates[0], uses(), group.get("id"))

    def slide(self, slide: XmlElement) -> None:
        children = self.container(slide, ("circular",))
        circular, lists = flag(slide, "circular"), slide.findall("list")
        templates = [child for child in children if child.tag != "list"]
        if len(templates) != 1 or not lists:
            raise InputError("one or more <list>, followed by one constraint, are needed")
        arity = parameters(templates[0])[0] if len(lists) == 1 else 1
        tracks = []
        for child in lists:
            self.check(child, "", ("offset", "collect"))
            step = notation.number(child.get("offset", "1"))
            width = notation.number(child.get("collect", str(arity)))
            items = self.parts(slide).read(child.text)
            if step < 1 or width < 1 or not items:
                raise InputError("items are needed, and an offset and collect from 1 up")
            tracks.append((items, step, width))
        windows = min(
            (len(items) - (1 if circular else width)) // step + 1 for items, step, width in tracks
        )
        self.variables.spend(max(windows, 0) * sum(width for _, _, width in tracks))
        uses = (
            [xs[(k * step + i) % len(xs)] for xs, step, width in tracks for i in range(width)]
            for k in range(windows)
        )
        self.repeat(templates[0], uses, slide.get("id"))

    def objectives(self, section: XmlElement) -> None:
        children = self.container(section, ("combination",))
        if len(children) != 1:
            raise InputError(f"one objective is supported, not {len(children)}")
        element = children[0]
        self.check(element, "list coeffs", ("type",))
        if element.tag not in ("minimize", "maximize"):
            raise InputError("an objective is <minimize> or <maximize>")
        term = objective(self.parts(element))
        (self.problem.minimise if element.tag == "minimize" else self.problem.maximise)(term)


def _conjunction(terms: list[Term]) -> Term:
    return terms[0] if len(terms) == 1 else ("and", *terms)


def _descendants(element: XmlElement) -> Iterator[XmlElement]:
    pending = [element]
    while pending:
        yield (current := pending.pop())
        pending += current.children


def _is_markup(attribute: str) -> bool:
    return attribute.startswith(("xmlns", "xsi:", "xml:"))
