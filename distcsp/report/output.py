"""Saves a result, in the form that the file's extension asks for."""

import csv
import json
import os

from distcsp import registry
from distcsp.display import display_of
from distcsp.files import replacing
from distcsp.report.plain import inert
from distcsp.result import Result


def save(result: Result, path: str | os.PathLike[str], person: str | None = None) -> None:
    """An entry point in `distcsp.outputs` writes the extension that it is named after."""
    extension = os.path.splitext(path)[1].casefold().removeprefix(".")
    if extension != "csv" and extension not in registry.names(registry.OUTPUTS):
        with replacing(path) as file:
            json.dump(result.to_dict(), file, indent=2)
            file.write("\n")
    elif result.assignment is None:
        result.notes.append(f"{path} is not written, because there is no assignment.")
    elif extension != "csv":
        registry.load(registry.OUTPUTS, extension)(result, path, person)
    elif not (result.problem and display_of(result.problem).write_csv(result, path, person)):
        with replacing(path) as file:
            rows = [("variable", "value"), *result.assignment.items()]
            csv.writer(file).writerows(map(inert, row) for row in rows)


def save_invitations(
    result: Result, folder: str | os.PathLike[str], person: str | None = None
) -> None:
    if result.problem is None or result.assignment is None or result.status == "unknown":
        result.notes.append(f"Nothing is written to {folder}, because there is no answer.")
    else:
        display_of(result.problem).write_invitations(result, folder, person)
