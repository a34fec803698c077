"""Writing problem files. A name that ends in .gz, .bz2, .xz or .lzma is compressed."""

import importlib
import io
import os

from distcsp.errors import InputError
from distcsp.files import replacing
from distcsp.formats import compression
from distcsp.model.problem import Problem

# Each format's module and function; it is imported only when needed.
WRITERS = {
    "yaml": ("native.writer", "write_yaml"),
    "json": ("native.writer", "write_json"),
    "xcsp3": ("xcsp3.writer", "write"),
}
_EXTENSIONS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".xml": "xcsp3", ".xcsp3": "xcsp3"}
_ONLY_READ = (".cnf", ".col", ".xcsp", ".md")


def _extensions(path: str) -> tuple[str, str]:
    """The format's and the compression's; either may be empty."""
    stem, last = os.path.splitext(path.lower())
    return (os.path.splitext(stem)[1], last) if last in compression.SUFFIXES else (last, "")


def format_for(path: str | None) -> str:
    extension = _extensions(path or "")[0]
    if extension in _ONLY_READ:
        raise InputError(f"cannot write {path}: distcsp writes .yaml, .json and .xml (XCSP3)")
    return _EXTENSIONS.get(extension, "yaml")


def losses(problem: Problem, name: str) -> list[str]:
    """What a file in this format leaves out, in sentences for whoever asked for it."""
    held = any(c.holder for c in problem.constraints) or any(c.holder for c in problem.costs)
    dropped = {"optional variables": problem.absent, "preferred values": problem.preferred}
    dropped["suggested options"] = problem.annotations.options
    lost = [what for what, present in dropped.items() if present]
    if name == "xcsp3":
        also = {
            "owners": any(variable.owner for variable in problem.variables.values()),
            "holders": held,
            "pins": problem.pins,
            "labels": problem.labels,
            "the setting to optimise by default": problem.optimised_by_default,
        }
        lost = [what for what, present in also.items() if present] + lost
    title = "XCSP3" if name == "xcsp3" else "The native format"
    left_out = f"{title} has no place for these, which are left out: {', '.join(lost)}."
    sentences = [left_out] if lost else []
    if name == "xcsp3" and problem.decimals and problem.optimises:
        factor = f"{10**problem.decimals:,}"
        sentences.append(f"XCSP3 has no decimals, so the objective is multiplied by {factor}.")
    return sentences


def encode(problem: Problem, name: str) -> bytes:
    """The whole file, so that a refusal halfway writes nothing."""
    module, function = WRITERS[name]
    text = io.StringIO()
    getattr(importlib.import_module(f"distcsp.formats.{module}"), function)(problem, text)
    return text.getvalue().encode(errors="replace")


def save(problem: Problem, path: str, name: str | None = None) -> None:
    data = compression.compress(encode(problem, name or format_for(path)), _extensions(path)[1])
    with replacing(path) as file:
        assert isinstance(file, io.TextIOWrapper)
        file.buffer.write(data)
