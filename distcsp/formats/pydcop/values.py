"""Scalars and domains with the types of YAML 1.1, which pyDCOP reads."""

import copy
import re
from collections.abc import Sequence
from typing import Any

from distcsp.caches import forgetful_cache
from distcsp.errors import InputError
from distcsp.formats import domains, yamltree
from distcsp.model.terms import Value
from distcsp.progress import check_time

_RANGE = re.compile(r"\s*([+-]?[0-9]{1,18})\s*\.\.\s*([+-]?[0-9]{1,18})\s*")


def typed(node: yamltree.Scalar) -> Any:
    return node.text if node.quoted else plain(node.text)


@forgetful_cache(4096)
def plain(text: str) -> Any:
    """The number or truth value that unquoted text stands for, or else the text."""
    import yaml

    tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False))
    if tag.rpartition(":")[2] not in ("int", "float", "bool") or len(text) > 100:
        return text
    try:
        return yaml.constructor.SafeConstructor().construct_object(yaml.ScalarNode(tag, text))
    except ValueError:  # the resolver lets 0x_ through
        return text


class PydcopDomain:
    """`values` are the model's: integers, or else every value's text.

    `meanings` are what functions see in their place, such as a float or a truth value.
    """

    def __init__(self, items: list[yamltree.Scalar]) -> None:
        self.values: Sequence[Value]
        self.meanings: Sequence[Any]
        self._by_text: dict[str, Value] = {}
        self._range = range(0)
        if len(items) == 1 and (ends := _RANGE.fullmatch(items[0].text)):
            self.values = self.meanings = self._range = domains.span(int(ends[1]), int(ends[2]))
            self.integers = True
            return
        if not items:
            raise InputError("it has no values")
        written: dict[str, Any] = {}
        for item in items:
            check_time()
            meaning = typed(item)
            if written.setdefault(item.text, meaning) != meaning:
                raise InputError(f"{item.text!r} is listed both with quotes and without")
        self.integers = all(type(meaning) is int for meaning in written.values())
        if self.integers:
            self.values = self.meanings = tuple(sorted(set(written.values())))
        else:
            self.values, self.meanings = tuple(written), tuple(written.values())
        # pyDCOP matches a tuple's words with how Python prints each value.
        self._by_text = dict(zip(map(str, self.meanings), self.values, strict=True))
        self._by_text |= {text: m if self.integers else text for text, m in written.items()}

    def find(self, word: str) -> Value | None:
        if not self._range:
            return self._by_text.get(word)
        number = plain(word)
        return number if type(number) is int and number in self._range else None

    def only(self, value: Value) -> "PydcopDomain":
        """With one value left. Tables may still mention the others."""
        other = copy.copy(self)
        other.values, other.meanings = (value,), (self.meanings[self.values.index(value)],)
        return other
