"""The `display` section: free data, checked as far as the reports rely on it."""

import re
from typing import Any

from distcsp.display import BUILT_IN, display_class, kinds
from distcsp.errors import InputError, unknown
from distcsp.formats.yamltree import Node, Scalar, Sequence
from distcsp.model.problem import Problem


def read(node: Node, problem: Problem) -> dict[str, Any]:
    display, written = _data(node, typed=True), _data(node, typed=False)
    if not isinstance(display, dict):
        raise InputError("display is a mapping, such as {kind: graph}")
    display, written = ({k.lower(): v for k, v in d.items()} for d in (display, written))
    kind = display["kind"] = str(written.get("kind", "")).lower()
    if kind not in BUILT_IN and kind not in kinds():
        raise unknown("kind of display", kind, kinds())
    if kind == "board" and type(display.setdefault("size", len(problem.variables))) is not int:
        raise InputError("the size of a board is a whole number")
    if kind == "grid" and (type(display.get("columns")) is not int or display["columns"] < 1):
        raise InputError("a grid needs its number of columns")
    return display_class(kind)(problem).read(display, written)


def _data(node: Node, *, typed: bool) -> Any:
    if isinstance(node, Sequence):
        return [_data(item, typed=typed) for item in node.items]
    if not isinstance(node, Scalar):
        return {key: _data(value, typed=typed) for key, value in node.entries.items()}
    if node.null:
        return None
    if typed and not node.quoted:
        if re.fullmatch(r"-?[0-9]{1,18}", node.text):
            return int(node.text)
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?", node.text):
            return float(node.text)
        return {"true": True, "false": False}.get(node.text.lower(), node.text)
    return node.text
