"""runs.csv: a row for each finished run, written at once, so that a comparison can resume.

details.jsonl has a line for each run with more to tell than fits the fixed columns.
"""

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any

import msgspec

from distcsp.comparison.design import Design, Trial
from distcsp.errors import InputError
from distcsp.files import replacing
from distcsp.report.plain import inert

FORMAT = 1
COUNTS = ("messages", "rounds", "nccc")
MEASURES = ("status", "verdict", *COUNTS, "checks", "search_seconds")

Row = dict[str, str]


class Details(msgspec.Struct, omit_defaults=True):
    run: tuple[str, ...] = ()  # the first columns of its row
    objective: int | float | None = None
    bound: int | float | None = None
    maximise: bool = False
    history: list[tuple[float, int, float | None, float | None]] = []
    constraints_moved: int = 0


class RunLog:
    def __init__(self, folder: Path, design: Design) -> None:
        self._path = folder / "runs.csv"
        given = [*sorted(design.parameters), *sorted(design.options)]
        self._keys = ["algorithm", *given, "seed"]
        self._columns = [*self._keys, *MEASURES]
        if len(set(self._columns)) < len(self._columns):
            raise InputError("a parameter and an option, or a column of runs.csv, share a name")
        self._rows: dict[tuple[str, ...], Row] = {}
        self._details_path = folder / "details.jsonl"
        self._details: dict[tuple[str, ...], Details] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._claim(folder / "settings.json", design)
            self._resume()
            self._resume_details()
        except OSError as error:
            raise InputError(f"cannot use {error.filename}: {error.strerror}") from None
        except (ValueError, csv.Error, msgspec.MsgspecError) as error:
            raise InputError(f"cannot resume from {folder}: {error}") from None

    def get(self, trial: Trial) -> Row | None:
        return self._rows.get(self._key(trial))

    def details(self, trial: Trial) -> Details:
        return self._details.get(self._key(trial)) or Details()

    def add(self, trial: Trial, measures: dict[str, Any]) -> None:
        details = msgspec.convert(measures, Details)
        cells = [*self._key(trial), *(str(measures[name]) for name in MEASURES)]
        self._rows[self._key(trial)] = dict(zip(self._columns, cells, strict=True))
        try:
            if details != Details():  # first, since it is the row that marks a run as finished
                details.run = self._key(trial)
                self._details[details.run] = details
                with open(self._details_path, "ab") as lines:
                    lines.write(msgspec.json.encode(details) + b"\n")
            with open(self._path, "a", encoding="utf-8", newline="") as file:
                csv.writer(file).writerow(cells)
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def _key(self, trial: Trial) -> tuple[str, ...]:
        settings = [text for _, text in (*trial.parameters, *trial.options)]
        return (*(str(inert(text)) for text in (trial.algorithm, *settings)), str(trial.seed))

    def _claim(self, path: Path, design: Design) -> None:
        """Rows made under other settings must not be mixed in, nor overwritten."""
        source = Path(design.problem)
        settings = {
            "format": FORMAT,
            "problem": hashlib.sha256(source.read_bytes()).hexdigest()
            if source.is_file()
            else design.problem,
            "columns": self._columns,
            "agents": design.agents,
            "delay": design.delay,
            "timeout": design.timeout,
            "optimise": design.optimise,
        }
        if self._path.exists():
            earlier = dict(json.loads(path.read_bytes())) if path.exists() else {}
            if changed := [key for key in settings if earlier.get(key) != settings[key]]:
                raise ValueError(f"it was made with another {changed[0]}; use a new folder")
        with replacing(path) as file:
            json.dump(settings, file, indent=2)

    def _resume(self) -> None:
        text = self._path.read_text(encoding="utf-8-sig") if self._path.exists() else ""
        # A last line with no end was cut short, and its run is made again.
        lines = list(filter(None, csv.reader(io.StringIO(text[: text.rfind("\n") + 1]))))
        if lines and lines[0] != self._columns:
            raise ValueError("the columns of runs.csv have been changed")
        for number, cells in enumerate(lines[1:], 2):
            row = dict(zip(self._columns, cells, strict=False))
            whole = len(cells) == len(self._columns) and all(row[c].isdecimal() for c in COUNTS)
            if not whole or row["status"] not in ("sat", "optimal", "unsat", "unknown"):
                raise ValueError(f"row {number} of runs.csv is damaged")
            self._rows[tuple(cells[: len(self._keys)])] = row
        with replacing(self._path) as file:
            csv.writer(file).writerows([self._columns, *lines[1:]])

    def _resume_details(self) -> None:
        if not self._details_path.exists():
            return
        data = self._details_path.read_bytes()
        found = msgspec.json.Decoder(Details).decode_lines(data[: data.rfind(b"\n") + 1])
        self._details = {details.run: details for details in found if details.run in self._rows}
        with replacing(self._details_path) as file:
            file.write(msgspec.json.Encoder().encode_lines(self._details.values()).decode())
