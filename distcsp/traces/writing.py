"""Writes a trace as the run goes, so that a crash leaves all but its last moments."""

import contextlib
import os
import time
from typing import IO, Any

import msgspec

from distcsp.build import VERSION
from distcsp.errors import InputError, RunError
from distcsp.files import check_writable
from distcsp.model.problem import Problem
from distcsp.protocol.portable import to_data
from distcsp.result import Result
from distcsp.runtime.job import Event, Job, Observer

FORMAT = 2  # in format 1, a kind has no sentence and no role
FLUSH_SECONDS = 0.1


class Recorder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        check_writable(path)
        self._path = path
        self._file: IO[bytes] | None = None  # opened late, so that bad input loses no old trace
        self._encoder = msgspec.json.Encoder()
        self._flushed = 0.0
        self._found: list[object] = []  # the values that each search ended with

    @property
    def begun(self) -> bool:
        return self._file is not None

    def begin(self, problem: Problem, job: Job, runtime: dict[str, Any]) -> Observer:
        """One search; `--partial` makes several. `runtime` has its "name" and its settings."""
        if self._file is None:
            self._write([{"format": FORMAT, "trace": "distcsp", "version": VERSION}])
        kinds = [
            (kind.name, list(kind.fields.items()), kind.sentence, kind.role)
            for kind in job.agent_class.kinds
        ]
        search = {
            "algorithm": job.algorithm,
            "options": job.options,
            "seed": job.seed,
            "runtime": runtime,
            "agents": job.outline.agents,
            "owners": job.outline.owners,
            "kinds": kinds,
            "problem": to_data(problem),
        }
        self._write([{"search": search}])
        return self._observe

    def end(self, result: Result) -> None:
        self._found.append(result.values)
        self._write([{"status": result.status}])

    def conclude(self, result: Result) -> None:
        answers = (n for n, values in enumerate(self._found) if values and values is result.values)
        self._write([{"result": result.to_dict(), "answer": next(answers, None)}])

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # every record that matters is flushed already
                self._file.close()

    def _observe(self, events: list[Event]) -> None:
        self._write(events, flush=time.monotonic() > self._flushed + FLUSH_SECONDS)

    def _write(self, records: list[Any], flush: bool = True) -> None:
        try:
            if self._file is None:
                self._file = open(self._path, "wb")  # noqa: SIM115
            self._file.write(self._encoder.encode_lines(records))
            if flush:
                self._file.flush()
                self._flushed = time.monotonic()
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        except TypeError as error:
            raise RunError(f"a message cannot be traced: {error}") from error
