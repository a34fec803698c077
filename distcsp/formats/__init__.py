"""Reading problem files. The content decides the format, never the file's name."""

import gc
import importlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from distcsp import registry
from distcsp.errors import InputError
from distcsp.formats import domains, yamltree
from distcsp.formats.source import Source, blaming
from distcsp.model.problem import Problem
from distcsp.parameters import resolve


@dataclass(frozen=True)
class Format:
    """A kind of problem file. `read` takes the file, and the parameters as they were given."""

    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Mapping[str, object] | None], Problem]


def _built_in(title: str, module: str, signature: str) -> Format:
    """`module` is imported only when needed. Its `parse` takes the file and any PARAMETERS."""

    def parse(source: Source, parameters: Mapping[str, object] | None) -> Problem:
        if module == _NATIVE and (problem := _read_by_scenario(source, parameters)) is not None:
            return problem
        reader = importlib.import_module(f"{__name__}.{module}")
        values = resolve(getattr(reader, "PARAMETERS", ()), parameters)
        parsed: Problem = reader.parse(source, **values)
        return parsed

    return Format(title, lambda source: source.has_signature(signature), parse)


_NATIVE = "native.reader"
_XML = r"\A\s*+(?=<)(?s:.*?)"
_BEFORE_PLUGINS = (
    _built_in("XCSP3", "xcsp3.reader", _XML + r"<instance\s[^<>]*format\s*=\s*.\s*XCSP ?3"),
    _built_in("XCSP 2", "xcsp2.reader", _XML + r"<instance[\s/>]"),
)
# These signatures are loose enough to be found in a plug-in's file by chance.
_AFTER_PLUGINS = (
    _built_in(
        "pyDCOP",
        "pydcop.reader",
        r"^[\"']?objective[\"']?[ \t]*:[ \t\xa0]*[\"']?(min|max)[\"']?[ \t]*(#.*)?$"
        r"|^[^#\n]*?\btype[\"']?[ \t]*:[ \t\xa0]*[\"']?(intention|extensional)"
        r"[\"']?[ \t]*([,}#]|$)",
    ),
    _built_in(
        "YAML or JSON",
        _NATIVE,
        r"\A\s*\{|^[ \t{]*+[\"']?(scenario|version|variables|constraints|domains)[\"']?[ \t]*:",
    ),
    _built_in("DIMACS CNF", "dimacs.cnf", r"^[^\S\n]*p[^\S\n]+cnf\b"),
    _built_in("DIMACS graph", "dimacs.graph", r"^[^\S\n]*(p[^\S\n]+[a-z]+|e[ \t]+\d+)[^\S\n]+\d"),
    _built_in("WCSP", "wcsp", r"\A(\s*+#.*+)*+\s*+\S++(\s++\d++){4}\s++-?\d"),
)


def _formats(failures: list[InputError]) -> Iterator[Format]:
    yield from _BEFORE_PLUGINS
    for name in registry.names(registry.FORMATS):
        try:
            yield registry.load(registry.FORMATS, name)
        except InputError as error:  # one broken plug-in should not stop other files being read
            failures.append(error)
    yield from _AFTER_PLUGINS


def recognise(source: Source) -> Format:
    """The first format that recognises the file."""
    titles: list[str] = []
    failures: list[InputError] = []
    for candidate in _formats(failures):
        if candidate.recognises(source):
            return candidate
        titles.append(candidate.title)
    if not source.text.strip():
        raise source.error("the file is empty")
    refusal = f"not in a format that distcsp reads ({', '.join(titles)})"
    raise source.error("; ".join([refusal, *map(str, failures)]))


def read(path: str | os.PathLike[str], parameters: Mapping[str, object] | None = None) -> Problem:
    """The problem in a file. `parameters` are the format's own, such as `instance`."""
    source = Source.open(path)
    # A reader makes millions of objects and no cycles; collecting among them only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        problem = recognise(source).read(source, parameters)
    except InputError as error:
        raise source.blame(error) from None
    finally:
        source.parsed.clear()
        if collecting:
            gc.enable()
    source.check_legible([*problem.agents, *problem.variables, *domains.symbols(problem)])
    return problem


def _read_by_scenario(source: Source, parameters: Mapping[str, object] | None) -> Problem | None:
    """A YAML or JSON file with the key `scenario` is in that scenario's own format."""
    root = yamltree.load(source)
    entries = root.entries if isinstance(root, yamltree.Mapping) else {}
    node = next((entries[key] for key in entries if key.casefold() == "scenario"), None)
    if node is None:
        return None
    if not isinstance(node, yamltree.Scalar):
        raise source.error("scenario takes the name of a scenario", node.line)
    with blaming(source, node.line):
        scenario = registry.load(registry.SCENARIOS, node.text.strip())
    if scenario.read is None:
        raise source.error(f"the scenario {node.text!r} reads no files", node.line)
    problem: Problem = scenario.read(source, parameters or {})
    return problem
