"""Reads result files."""

import os
from typing import Any, Literal, TypedDict

import msgspec

from distcsp.errors import InputError
from distcsp.result import FORMAT, Result, Verification


class _Version(msgspec.Struct):
    format: int = FORMAT


class _Entry(TypedDict):
    constraint: int
    name: str | None
    variables: list[str]
    holders: list[str]


class _Saved(msgspec.Struct):
    status: Literal["sat", "unsat", "optimal", "unknown"]
    assignment: dict[str, int | str] | None = None
    algorithm: str = ""
    compiled: bool = False
    verification: Verification = Verification("skipped")
    metrics: dict[str, Any] = {}
    objective: int | float | None = None
    bound: int | float | None = None
    notes: list[str] = []
    conflict: list[_Entry] | None = None
    violated: list[_Entry] | None = None
    unassigned: list[str] = []
    moved: dict[str, dict[str, int | str | None]] | None = None


def read_result(path: str | os.PathLike[str]) -> Result:
    import json

    try:
        with open(path, "rb") as file:
            # Given bytes, json recognises the UTF-16 and byte-order marks of Windows shells.
            data = json.loads(file.read())
        version = msgspec.convert(data, _Version).format
        if version != FORMAT:
            raise InputError(f"{path}: result format {version} needs a newer distcsp")
        return Result(**msgspec.structs.asdict(msgspec.convert(data, _Saved)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: not a result file: {error}") from None
