"""YAML 1.2 or JSON as a tree whose scalars stay the text that was written.

Nothing is typed here, so `NO`, `08` and `10:30` reach the reader as they stand, and the reader
decides what they mean. Every node knows its line. An alias is the very node that it names.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from distcsp.errors import unknown
from distcsp.formats.source import Source
from distcsp.model import limits
from distcsp.progress import check_time


@dataclass(slots=True, eq=False)
class Scalar:
    text: str
    line: int
    quoted: bool = False  # in quotes, a block, or tagged !!str: certainly text

    @property
    def null(self) -> bool:
        return not self.quoted and self.text in ("", "~", "null", "Null", "NULL")


@dataclass(slots=True, eq=False)
class Sequence:
    items: list["Node"]
    line: int


@dataclass(slots=True, eq=False)
class Mapping:
    entries: dict[str, "Node"]
    line: int
    lines: dict[str, int]  # of each key


Node = Scalar | Sequence | Mapping

_JSON_TOKEN = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"|[^\s,:\[\]{}]+|[\[\]{}\n]')
_CORE_TAGS = {f"tag:yaml.org,2002:{n}" for n in ("int", "float", "bool", "null", "seq", "map")}
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
_TOO_DEEP = f"lists and mappings are nested more than {limits.DOCUMENT_NESTING} deep"


def load(source: Source) -> Node:
    """The file's one document. A second call returns the same tree."""
    if "tree" not in source.parsed:
        source.parsed["tree"] = _json(source) if _is_json(source) else _yaml(source)
    tree: Node = source.parsed["tree"]
    return tree


def fields(source: Source, node: Mapping, known: Iterable[str]) -> dict[str, Node]:
    """The entries under their `known` keywords, in any letter case. Others are refused."""
    by_fold = {name.casefold(): name for name in known}
    found: dict[str, Node] = {}
    for key, value in node.entries.items():
        name = by_fold.get(key.strip().casefold())
        if name is None:
            raise source.blame(unknown("key", key, by_fold.values()), node.lines[key])
        if name in found:
            raise source.error(f"the key {name!r} appears twice", node.lines[key])
        found[name] = value
    return found


def _mapping(source: Source, nodes: list[Node], line: int) -> Mapping:
    """From keys and values in turn. What `<<` merges in yields to the mapping's own keys."""
    mapping = Mapping({}, line, {})
    merged: list[Node] = []
    for key, value in zip(nodes[::2], nodes[1::2], strict=True):
        if not isinstance(key, Scalar):
            raise source.error("a key must be text, not a list or a mapping", key.line)
        if key.text == "<<" and not key.quoted:
            merged += value.items if isinstance(value, Sequence) else [value]
        elif key.text in mapping.entries:
            first = mapping.lines[key.text]
            raise source.error(
                f"the key {key.text!r} appears twice, first on line {first}", key.line
            )
        else:
            mapping.entries[key.text] = value
            mapping.lines[key.text] = key.line
    for other in merged:
        if not isinstance(other, Mapping):
            raise source.error("<< merges mappings only", line)
        for name, value in other.entries.items():
            mapping.entries.setdefault(name, value)
            mapping.lines.setdefault(name, other.lines[name])
    return mapping


def _is_json(source: Source) -> bool:
    if not re.match(r"\s*[\[{]", source.text):
        return False
    try:
        json.loads(source.text, parse_int=len, parse_float=len, object_pairs_hook=len)
    except RecursionError:
        raise source.error(_TOO_DEEP) from None
    except ValueError:
        return False  # perhaps YAML's flow style
    return True


def _json(source: Source) -> Node:
    """The text is valid JSON, of which libyaml refuses some: surrogate pairs, long keys."""
    line = 1
    nodes: list[Node] = []
    enclosing: list[tuple[list[Node], int]] = []
    for match in _JSON_TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == '"':
            text = json.loads(token) if "\\" in token else token[1:-1]
            if "\\u" in token and re.search("[\ud800-\udfff]", text):
                raise source.error("a \\u escape gives half of a character", line)
            nodes.append(Scalar(text, line, True))
        elif token in "[{":
            check_time()
            enclosing.append((nodes, line))
            nodes = []
            if len(enclosing) > limits.DOCUMENT_NESTING:
                raise source.error(_TOO_DEEP, line)
        elif token in "]}":
            inner, (nodes, start) = nodes, enclosing.pop()
            nodes.append(Sequence(inner, start) if token == "]" else _mapping(source, inner, start))
        else:
            nodes.append(Scalar(token, line))
    return nodes[0]


def _yaml(source: Source) -> Node:
    import yaml

    parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    text = source.text
    if "\xa0" in text:  # text pasted from a web page has no-break spaces where YAML needs blanks
        text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", lambda gap: " " * len(gap[0]), text)
    # Only the events are taken from the library, so none of YAML 1.1's typing applies.
    try:
        return _compose(source, parser(text))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except yaml.reader.ReaderError:
        odd = re.search("[^\t\n -~\x85\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", source.text)
        assert odd is not None
        message = f"the control character U+{ord(odd[0]):04X} is not allowed"
        raise source.error(message, source.line_at(odd.start())) from None


def _syntax_error(source: Source, error: Any) -> Exception:
    lines = source.text.split("\n")
    line = min(error.problem_mark.line, len(lines) - 1)
    message = f"not valid YAML or JSON: {error.problem}"
    if "nesting depth" in error.problem:  # newer libyaml has a limit too, and reads ahead
        message = _TOO_DEEP
    elif stray := re.search(r"(?m)^ *(```|//|/\*)", source.text):
        message, line = (
            f"{stray[1]} belongs in neither YAML nor JSON",
            source.line_at(stray.start()) - 1,
        )
    elif re.match(r" *\t", lines[line]):
        message = "a tab indents this line; YAML needs spaces"
    elif lines[line][error.problem_mark.column :][:1] in ("`", "*", "%", "@"):
        message += "; put text that starts with ` * % or @ in double quotes"
    elif error.context and error.context_mark and error.context_mark.line != line:
        message += f" {error.context} that starts on line {error.context_mark.line + 1}"
    return source.error(message, line + 1)


def _compose(source: Source, parser: Any) -> Node:
    from yaml import events

    nodes: list[Node] = []
    enclosing: list[tuple[list[Node], int, str | None, int, int]] = []
    # `size` counts nodes and characters, and `deepest` levels, as if aliases were written out.
    anchors: dict[str, tuple[Node, int, int]] = {}
    size = deepest = 0
    allowed = max(limits.ALIAS_FLOOR, limits.ALIAS_FACTOR * len(source.text))
    while (event := parser.get_event()) is not None:
        check_time()
        kind, line = type(event), event.start_mark.line + 1
        if kind is events.ScalarEvent:
            quoted = bool(event.style) if event.tag is None else _is_text(source, event.tag, line)
            nodes.append(Scalar(event.value, line, quoted))
            size += 1 + len(event.value)
            if event.anchor:
                anchors[event.anchor] = (nodes[-1], 1 + len(event.value), 0)
        elif kind is events.SequenceStartEvent or kind is events.MappingStartEvent:
            if event.tag is not None:
                _is_text(source, event.tag, line)
            anchors.pop(event.anchor, None)
            enclosing.append((nodes, line, event.anchor, size, deepest))
            nodes, size, deepest = [], size + 1, len(enclosing)
        elif kind is events.SequenceEndEvent or kind is events.MappingEndEvent:
            inner, (nodes, start, anchor, before, outer) = nodes, enclosing.pop()
            listed = kind is events.SequenceEndEvent
            nodes.append(Sequence(inner, start) if listed else _mapping(source, inner, start))
            if anchor:
                anchors[anchor] = (nodes[-1], size - before, deepest - len(enclosing))
            deepest = max(deepest, outer)
        elif kind is events.AliasEvent:
            if event.anchor not in anchors:
                raise source.error(f"*{event.anchor} names no anchor completed before it", line)
            node, weight, height = anchors[event.anchor]
            nodes.append(node)
            size, deepest = size + weight, max(deepest, len(enclosing) + height)
            if size > allowed:
                raise source.error(f"aliases expand the file beyond {allowed:,} characters", line)
        elif kind is events.DocumentEndEvent:
            if isinstance(nodes[-1], Scalar) and nodes[-1].null:
                nodes.pop()  # a stray `---`
            if len(nodes) > 1:
                raise source.error("a second YAML document; a file holds one", nodes[1].line)
        if deepest > limits.DOCUMENT_NESTING:
            raise source.error(_TOO_DEEP, line)
    if not nodes:
        raise source.error("the file is empty")
    return nodes[0]


def _is_text(source: Source, tag: str, line: int) -> bool:
    if tag not in _TEXT_TAGS and tag not in _CORE_TAGS:
        shown = tag.replace("tag:yaml.org,2002:", "!!")
        raise source.error(
            f"the YAML tag {shown} is not supported; quote text that starts with !", line
        )
    return tag in _TEXT_TAGS
