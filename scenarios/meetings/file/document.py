"""Takes values out of a meeting file's tree, so that every error names its line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from distcsp.plugins import InputError, Source, fold, unknown, yamltree

T = TypeVar("T")
D = TypeVar("D")
Fields = dict[str, yamltree.Node]
Entries = list[tuple[yamltree.Scalar, yamltree.Node]]  # names with their settings


def blank(node: yamltree.Node) -> bool:
    return isinstance(node, yamltree.Scalar) and node.null


@dataclass
class Document:
    source: Source

    def error(self, message: str, node: yamltree.Node) -> InputError:
        return self.source.error(message, node.line)

    def fields(self, node: yamltree.Node, what: str, keys: Iterable[str], *required: str) -> Fields:
        """A key with nothing after it counts as not given, unless that could hide busy time."""
        if blank(node):
            node = yamltree.Mapping({}, node.line, {})
        if not isinstance(node, yamltree.Mapping):
            raise self.error(f"{what} takes keys with values, such as {', '.join(keys)}", node)
        given = yamltree.fields(self.source, node, keys)
        for key, value in given.items():
            if blank(value) and key in ("calendar", "private", "timezone"):
                raise self.error(f"the key {key!r} has no value", value)
        given = {key: value for key, value in given.items() if not blank(value)}
        for key in required:
            if key not in given:
                raise self.error(f"{what} needs the key {key!r}", node)
        return given

    def value(self, node: yamltree.Node, convert: Callable[[str], T]) -> T:
        if not isinstance(node, yamltree.Scalar):
            raise self.error("one value is needed here, not a list or keys", node)
        if not node.text.strip():
            raise self.error("a value is missing", node)
        try:
            return convert(node.text.strip())
        except InputError as error:
            raise self.source.blame(error, node.line) from None

    def get(self, given: Fields, key: str, convert: Callable[[str], T], default: D) -> T | D:
        return self.value(given[key], convert) if key in given else default

    def values(self, node: yamltree.Node | None, convert: Callable[[str], T]) -> list[T]:
        return [self.value(item, convert) for item in items(node)]

    def entries(self, node: yamltree.Node | None, what: str) -> Entries:
        """Names with their settings: a mapping, or a list of names or of mappings with `name`."""
        if isinstance(node, yamltree.Mapping):
            return [
                (yamltree.Scalar(key, node.lines[key]), value)
                for key, value in node.entries.items()
            ]
        found: Entries = []
        for item in items(node):
            if isinstance(item, yamltree.Scalar):
                names = item.text.split(",") if item is node else [item.text]
                found += [
                    (yamltree.Scalar(name, item.line), yamltree.Scalar("", item.line))
                    for name in names
                ]
                continue
            if isinstance(item, yamltree.Sequence):
                raise self.error(f"{what} takes names, not a list within a list", item)
            key = next((key for key in item.entries if fold(key) == "name"), None)
            if key is None and len(item.entries) == 1:
                found += self.entries(item, what)
            elif key is None:
                raise self.error(f"this entry under {what} needs the key 'name'", item)
            else:
                rest = {other: value for other, value in item.entries.items() if other != key}
                name = yamltree.Scalar(self.value(item.entries[key], str), item.line)
                found.append((name, yamltree.Mapping(rest, item.line, item.lines)))
        return found


def items(node: yamltree.Node | None) -> list[yamltree.Node]:
    """One value stands for a list of one, and a key that is not given for an empty list."""
    if isinstance(node, yamltree.Sequence):
        return [item for item in node.items if not blank(item)]
    return [] if node is None else [node]


class Names(Generic[T]):
    """Things by name, in any letter case."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._known: dict[str, tuple[str, T]] = {}

    def add(self, name: str, thing: T) -> None:
        if fold(name) in self._known:
            raise InputError(f"the name {name!r} is used twice; letter case is ignored")
        self._known[fold(name)] = (name, thing)

    def get(self, name: str) -> T | None:
        return self._known[fold(name)][1] if fold(name) in self._known else None

    def find(self, name: str) -> T:
        found = self.get(name)
        if found is None:
            raise unknown(self._what, name, (known for known, _ in self._known.values()))
        return found

    def several(self, text: str) -> list[T]:
        """One name, or names with commas between them."""
        names = [text] if self.get(text) is not None else text.split(",")
        return [self.find(name.strip()) for name in names if name.strip()]

    def all(self) -> list[T]:
        return [thing for _, thing in self._known.values()]
