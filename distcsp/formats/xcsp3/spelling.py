"""Gives variables and symbols names that XCSP3 allows, and writes their declarations."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from html import escape

from distcsp.formats import domains
from distcsp.model.problem import Problem
from distcsp.model.terms import Value

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_CELL = re.compile(r"([A-Za-z][A-Za-z0-9_]*)((?:\[(?:0|[1-9][0-9]{0,6})\])+)")
_KEYWORDS = (
    "neg abs add sub mul div mod sqr pow min max dist lt le ge gt ne eq set in notin not and or "
    "xor iff imp if card union inter diff sdiff hull djoint subset subseq supseq supset convex "
    "PI E fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh others "
    "true false infinity"
)
_MOST_CELLS_PER_VARIABLE = 16  # sparser than this, an array is written as single variables


class Spelling:
    """Variables and symbols share one space of names, as an expression cannot tell them apart."""

    def __init__(self, problem: Problem) -> None:
        self._variables = variables = problem.variables
        self._taken = set(_KEYWORDS.split())
        self._suffixes: dict[str, int] = {}
        self._arrays = self._find_arrays()
        self._taken.update(self._arrays)
        self.names = {cell: cell for _, cells in self._arrays.values() for cell in cells}
        # What needs no respelling is served first, so that nothing respelled can take its place.
        self.names.update({name: name for name in variables if self._keep(name)})
        self.declared_symbols = domains.symbols(problem)
        self._symbols = {s: s for s in self.declared_symbols if self._keep(s)}
        self.names.update({name: self.fresh(name) for name in variables if name not in self.names})

    def _find_arrays(self) -> dict[str, tuple[list[int], list[str]]]:
        """By name: the shape, and the cells that exist."""
        found: dict[str, dict[str, list[int]]] = {}
        for name in self._variables:
            if match := _CELL.fullmatch(name):
                found.setdefault(match[1], {})[name] = [int(i) for i in match[2][1:-1].split("][")]
        arrays = {}
        for name, cells in found.items():
            forms = {(len(at), type(self._variables[c].domain[0])) for c, at in cells.items()}
            if len(forms) == 1 and name not in self._variables and name not in self._taken:
                shape = [max(indexes) + 1 for indexes in zip(*cells.values(), strict=True)]
                if math.prod(shape) <= _MOST_CELLS_PER_VARIABLE * len(cells):
                    arrays[name] = shape, list(cells)
        return arrays

    def _keep(self, name: str) -> bool:
        if name in self._taken or not _IDENTIFIER.fullmatch(name):
            return False
        self._taken.add(name)
        return True

    def fresh(self, wanted: str) -> str:
        plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", plain))
        name = stem = stem if stem[:1].isalpha() else f"v{stem}"
        while not self._keep(name):
            self._suffixes[stem] = self._suffixes.get(stem, 1) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        return name

    def value(self, value: Value | None) -> str:
        if not isinstance(value, str):
            return "*" if value is None else str(int(value))
        if value not in self._symbols:
            self._symbols[value] = self.fresh(value)
        return self._symbols[value]

    def domain(self, values: Sequence[Value]) -> str:
        if isinstance(values[0], str):
            return " ".join(map(self.value, values))
        return " ".join(map(str, domains.abridged(values)))

    def declarations(self) -> Iterator[str]:
        for name, variable in self._variables.items():
            array = name.partition("[")[0]
            if self.names[name] != name or array == name:
                yield self.variable(self.names[name], variable.domain, name)
            elif name == self._arrays[array][1][0]:
                yield from self._array(array, *self._arrays[array])

    def variable(self, name: str, domain: Sequence[Value], original: str) -> str:
        shown = "".join(c if c.isprintable() else "?" for c in original)
        note = "" if name == original else f' note="{escape(shown)}"'
        return f'<var id="{name}"{_type(domain)}{note}> {self.domain(domain)} </var>'

    def _array(self, name: str, shape: list[int], cells: list[str]) -> Iterator[str]:
        texts: dict[int, str] = {}
        users: dict[str, list[str]] = {}
        for cell in cells:
            domain = self._variables[cell].domain
            if id(domain) not in texts:
                texts[id(domain)] = self.domain(domain)
            users.setdefault(texts[id(domain)], []).append(cell)
        size = "".join(f"[{length}]" for length in shape)
        opening = f'<array id="{name}" size="{size}"{_type(self._variables[cells[0]].domain)}>'
        if len(users) == 1 and len(cells) == math.prod(shape):
            yield f"{opening} {next(iter(users))} </array>"
            return
        yield opening
        for text, names in users.items():
            yield f'  <domain for="{" ".join(names)}"> {text} </domain>'
        yield "</array>"


def _type(domain: Sequence[Value]) -> str:
    return ' type="symbolic"' if isinstance(domain[0], str) else ""
