"""Reading problem files. The content decides the format, never the file's name."""

import gc
import importlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from distcsp.errors import InputError
from distcsp.formats.source import Source
from distcsp.model.problem import Problem
from distcsp.parameters import resolve


class Format(NamedTuple):
    """`module` has PARAMETERS and `parse(source, values)`; it is imported only when needed."""

    title: str
    module: str
    signature: str  # a regular expression, searched line by line near the start of the file


_XML = r"\A\s*+(?=<)(?s:.*?)"

# The first format whose signature is found reads the file.
FORMATS = (
    Format("XCSP3", "xcsp3", _XML + r"<instance\s[^<>]*format\s*=\s*.\s*XCSP ?3"),
    Format("XCSP 2", "xcsp2", _XML + r"<instance[\s/>]"),
    Format("CSPLib 046", "csplib", r"^[ \t]*NumberOfMeetings[ \t]*="),
    Format(
        "YAML or JSON",
        "native",
        r"\A\s*\{|^[ \t{]*+[\"']?"
        r"(scenario|version|variables|constraints|domains|meetings)[\"']?[ \t]*:",
    ),
    Format("DIMACS CNF", "dimacs.cnf", r"^[^\S\n]*p[^\S\n]+cnf\b"),
    Format("DIMACS graph", "dimacs.graph", r"^[^\S\n]*(p[^\S\n]+[a-z]+|e[ \t]+\d+)[^\S\n]+\d"),
)

_SIGNATURE_REACH = 1 << 20


def recognise(source: Source) -> Format:
    head = source.text[:_SIGNATURE_REACH]
    for candidate in FORMATS:
        if re.search(candidate.signature, head, re.MULTILINE | re.IGNORECASE):
            return candidate
    if not head.strip():
        raise source.error("the file is empty")
    known = ", ".join(candidate.title for candidate in FORMATS)
    raise source.error(f"not in a format that distcsp reads ({known})")


def read(path: str | os.PathLike[str], parameters: Mapping[str, object] | None = None) -> Problem:
    """The problem in a file. `parameters` are the format's own, such as `instance`."""
    source = Source.open(path)
    # A reader makes millions of objects and no cycles; collecting among them only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        problem = _parse(source, parameters)
    except InputError as error:
        raise source.blame(error) from None
    finally:
        source.parsed.clear()
        if collecting:
            gc.enable()
    source.check_legible(_names(problem))
    return problem


def _parse(source: Source, parameters: Mapping[str, object] | None) -> Problem:
    module = recognise(source).module
    if module == "native" and (problem := _read_by_scenario(source, parameters)) is not None:
        return problem
    reader = importlib.import_module(f"{__name__}.{module}")
    parsed: Problem = reader.parse(source, resolve(reader.PARAMETERS, parameters))
    return parsed


def _names(problem: Problem) -> Iterator[str]:
    yield from problem.agents
    yield from problem.variables
    for domain in {id(v.domain): v.domain for v in problem.variables.values()}.values():
        if isinstance(domain[0], str):
            yield from map(str, domain)


def _read_by_scenario(source: Source, parameters: Mapping[str, object] | None) -> Problem | None:
    """A YAML or JSON file with the key `scenario` is in that scenario's own format."""
    from distcsp.formats import yamltree
    from distcsp.plugins import registry

    root = yamltree.load(source)
    entries = root.entries if isinstance(root, yamltree.Mapping) else {}
    node = next((entries[key] for key in entries if key.casefold() == "scenario"), None)
    if node is None:
        keys = {key.casefold() for key in entries}
        if "meetings" in keys and "variables" not in keys:
            raise source.error("a meeting file needs the line 'scenario: meetings'")
        return None
    if not isinstance(node, yamltree.Scalar):
        raise source.error("scenario takes the name of a scenario", node.line)
    try:
        scenario = registry.load(registry.SCENARIOS, node.text.strip())
    except InputError as error:
        raise source.blame(error, node.line) from None
    if scenario.read is None:
        raise source.error(f"the scenario {node.text!r} reads no files", node.line)
    problem: Problem = scenario.read(source, parameters or {})
    return problem
