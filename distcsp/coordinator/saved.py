"""Reads results that come as files or as dicts."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

import msgspec

from distcsp.errors import InputError
from distcsp.model.expression import Expression
from distcsp.model.terms import Value
from distcsp.model.values import as_value, native, shown
from distcsp.result import FORMAT, SAVED, Result


class _Version(msgspec.Struct):
    format: int = FORMAT


class _Entry(TypedDict):
    constraint: int
    name: str | None
    variables: list[str]
    holders: list[str]


class _Stricter(msgspec.Struct):
    """What a saved result must meet, beyond the annotations of `Result`."""

    status: Literal["sat", "unsat", "optimal", "unknown"]
    conflict: list[_Entry] | None = None
    violated: list[_Entry] | None = None


def as_result(given: object) -> Result:
    if isinstance(given, str | os.PathLike):
        return read_result(given)
    if isinstance(given, Mapping):
        return _from_dict(given)
    if not isinstance(given, Result):
        raise InputError(f"{shown(given)} is neither a result, a dict nor the name of a file")
    assignment = {name: native(value) for name, value in (given.assignment or {}).items()}
    return dataclasses.replace(given, assignment=given.assignment and assignment)


def read_result(path: str | os.PathLike[str]) -> Result:
    import json

    try:
        with open(path, "rb") as file:
            # Given bytes, json recognises the UTF-16 and byte-order marks of Windows shells.
            data = json.loads(file.read())
        return _from_data(data, str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: not a result file: {error}") from None


def _from_data(data: Any, origin: str) -> Result:
    version = msgspec.convert(data, _Version).format
    if version != FORMAT:
        raise InputError(f"{origin}: result format {version} needs a newer distcsp")
    msgspec.convert(data, _Stricter)
    return msgspec.convert({name: data[name] for name in SAVED if name in data}, Result)


def _from_dict(given: Mapping[Any, Any]) -> Result:
    """What `Result.to_dict` gives, or an assignment, which claims to be a solution."""
    assignment = given.get("assignment", "")
    if assignment is not None and not isinstance(assignment, Mapping):
        return Result("sat", _plain_assignment(given))
    try:
        plain = assignment and _plain_assignment(assignment)
        return _from_data({**given, "assignment": plain}, "the dict")
    except msgspec.ValidationError as error:
        raise InputError(f"the dict is not a result: {error}") from None


def _plain_assignment(given: Mapping[Any, Any]) -> dict[str, Value]:
    """The keys may be variables or their names."""
    assignment = {}
    for key, value in given.items():
        name = key.term if isinstance(key, Expression) else native(key)
        if not isinstance(name, str):
            raise InputError(f"{shown(key)} is neither a variable nor a variable's name")
        assignment[name] = as_value(value)
    return assignment
