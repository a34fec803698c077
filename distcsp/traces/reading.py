"""Reads traces, whole or cut short. Messages stay on disk until they are asked for."""

import codecs
import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any, Literal, NamedTuple

import msgspec

from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.protocol.legacy import upgraded
from distcsp.protocol.messages import ITEMS, Field, Kind, Role, value_runs
from distcsp.protocol.portable import from_data, frozen
from distcsp.traces.writing import FORMAT

Row = tuple[int, int | None, int, int, int, list[Any]]
_Status = Literal["sat", "unsat", "optimal", "unknown"]
_ROW = msgspec.json.Decoder(Row)
_FAULTS = (
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError),
    *(InputError, msgspec.DecodeError),
)


class Message(NamedTuple):
    """A message in the problem's own names and values."""

    sent: int  # ticks in the simulator, microseconds on Ray
    arrival: int | None  # known only to the simulator
    sender: str
    receiver: str
    round: int
    kind: str
    fields: dict[str, Any]


class _Declaration(NamedTuple):
    name: str
    fields: list[tuple[str, Field]]
    sentence: str = ""
    role: Role | None = None


class _Header(msgspec.Struct):
    algorithm: str
    options: dict[str, Any]
    seed: int
    runtime: dict[str, Any]
    agents: list[str]
    owners: list[int]
    kinds: list[_Declaration]
    problem: dict[str, Any]


@dataclass
class Search:
    """One launch of the agents."""

    algorithm: str
    options: dict[str, Any]
    seed: int
    runtime: dict[str, Any]
    agents: list[str]
    owners: list[int]  # of each variable, as a position in `agents`
    kinds: list[Kind]
    problem: Problem
    status: str | None = None  # None: cut short
    count: int = 0  # of messages
    _place: tuple[str, int, int] = field(default=("", 0, 0), repr=False)  # path, offset, line

    def rows(self) -> Iterator[Row]:
        """The messages as they are stored, with agents, variables and values by number."""
        path, offset, first = self._place
        sizes = [len(variable.domain) for variable in self.problem.variables.values()]
        agents, left = len(self.agents), self.count
        checked: list[Any] | None = None  # one message often goes to several agents in turn
        with _opened(path) as file:
            file.seek(offset)
            for number, line in enumerate(file, first):
                if not left:
                    return
                if line.isspace():
                    continue
                try:
                    row: Row = _ROW.decode(line)
                    if not (0 <= row[2] < agents and 0 <= row[3] < agents):
                        raise ValueError("no such agent")
                    if row[5] != checked:
                        checked = row[5]
                        _check(checked, self.kinds, agents, sizes)
                except _FAULTS as error:
                    raise _damaged(path, number, error) from None
                left -= 1
                yield row
        if left:
            raise InputError(f"{path}: the trace has changed since it was opened")

    def messages(self) -> Iterator[Message]:
        variables = list(self.problem.variables.values())

        def value(variable: int, position: int) -> Any:
            name, domain, _ = variables[variable]
            if position < 0 or domain[position] == self.problem.absent.get(name, [None])[0]:
                return None
            return self.problem.labels.get(name, {}).get(domain[position], domain[position])

        def named(meaning: Field, data: Any, subject: int) -> Any:
            if meaning in ITEMS:
                return tuple(named(ITEMS[meaning], item, subject) for item in data)
            if meaning is Field.AGENT:
                return self.agents[data] if data >= 0 else None
            if meaning is Field.VARIABLE:
                return variables[data].name if data >= 0 else None
            if meaning is Field.VALUE:
                return value(subject, data) if subject >= 0 else None
            if meaning in (Field.ASSIGNMENTS, Field.NOGOOD):
                pairs = zip(data[::2], data[1::2], strict=True)
                return {variables[v].name: value(v, position) for v, position in pairs}
            if meaning is Field.CLAUSE:
                return {
                    variables[v].name: [value(v, p) for run in value_runs(some) for p in run]
                    for v, some in data
                }
            return frozen(data)

        for sent, arrival, sender, receiver, depth, message in self.rows():
            kind = self.kinds[message[0]]
            fields, subject = {}, -1
            for (name, meaning), data in zip(kind.fields.items(), message[1:], strict=True):
                subject = data if meaning is Field.VARIABLE else subject
                fields[name] = named(meaning, data, subject)
            yield Message(
                sent, arrival, self.agents[sender], self.agents[receiver], depth, kind.name, fields
            )


@dataclass
class Trace:
    searches: list[Search]
    result: dict[str, Any] | None  # as `--json` prints it; None if the run was cut short
    version: str = ""  # of the distcsp that wrote it
    _answer: int | None = None  # the search that found the result's values; format 1 does not say

    @property
    def search(self) -> Search:
        """The search that gave the answer. `--partial`, `--keep` and `--explain` make several."""
        if self._answer is not None and 0 <= self._answer < len(self.searches):
            return self.searches[self._answer]
        result = self.result or {}
        # Searches after a refutation only shrink its conflict.
        for search in self.searches if result.get("status") == "unsat" else self.searches[::-1]:
            if search.status == result.get("status") and (
                search.status != "sat" or _left_out(search.problem) == result.get("unassigned", [])
            ):
                return search
        return self.searches[-1]

    def messages(self) -> Iterator[Message]:
        return self.search.messages()


def read_trace(path: str | os.PathLike[str]) -> Trace:
    name = os.fspath(path)
    trace = Trace([], None)
    with _opened(name) as file:
        if not file.seekable():
            raise InputError(f"{name}: a trace is read twice, so it must be a file, not a pipe")
        first = file.readline(1000)
        offset, trace.version = len(first), _version(name, first)
        for number, line in enumerate(file, 2):
            offset += len(line)
            text = line.lstrip()
            if not text or not (text.endswith(b"\n") or _is_whole(text)):
                continue
            if text.startswith(b"[") and trace.searches and trace.searches[-1].status is None:
                trace.searches[-1].count += 1
                continue
            try:
                place = (os.path.abspath(name), offset, number + 1)
                _take(trace, msgspec.json.decode(text), place)
            except _FAULTS as error:
                raise _damaged(name, number, error) from None
    if not trace.searches:
        raise InputError(f"{name}: the trace ends before its search begins")
    return trace


def _left_out(problem: Problem) -> list[str]:
    absent = {name: (value,) for name, (value, _) in problem.absent.items()}
    return [name for name, domain, _ in problem.variables.values() if domain == absent.get(name)]


def _take(trace: Trace, record: Any, place: tuple[str, int, int]) -> None:
    if not isinstance(record, dict):
        raise ValueError("a message outside any search")
    if trace.result is not None or "trace" in record:
        raise ValueError("a file holds one run, and this line is not part of it")
    if "search" in record:
        header = msgspec.structs.asdict(msgspec.convert(record["search"], _Header))
        header["problem"] = from_data(header["problem"])
        header["kinds"] = [
            upgraded(Kind(name, sentence, role, **dict(fields)))
            for name, fields, sentence, role in header["kinds"]
        ]
        search = Search(**header, _place=place)
        owned = all(0 <= owner < len(search.agents) for owner in search.owners)
        if not owned or len(search.owners) != len(search.problem.variables):
            raise ValueError("the owners do not match the variables")
        trace.searches.append(search)
    elif "status" in record and trace.searches:
        trace.searches[-1].status = msgspec.convert(record["status"], _Status)
    elif "result" in record:
        trace.result = msgspec.convert(record["result"], dict[str, Any])
        trace._answer = msgspec.convert(record.get("answer"), int | None)
    else:
        raise ValueError("not a search, a message, a status or a result")


def _check(message: list[Any], kinds: list[Kind], agents: int, sizes: list[int]) -> None:
    """Whatever a message numbers must exist. A negative agent, variable or value means none."""
    kind = message[0]
    if not 0 <= kind < len(kinds) or len(message) != len(kinds[kind].fields) + 1:
        raise ValueError("not a message of this run")
    subject = -1
    for index, (name, meaning) in enumerate(kinds[kind].fields.items(), 1):
        data = message[index]
        if not _fits(meaning, data, subject, agents, sizes):
            raise ValueError(f"the field {name!r} names something that is not in the problem")
        subject = data if meaning is Field.VARIABLE else subject


def _fits(meaning: Field, data: Any, subject: int, agents: int, sizes: list[int]) -> bool:
    if meaning is Field.VARIABLE:
        return type(data) is int and data < len(sizes)
    if meaning is Field.VALUE:
        return type(data) is int and (subject < 0 or data < sizes[subject])
    if meaning is Field.NOGOOD or meaning is Field.ASSIGNMENTS:
        return type(data) is list and _exist(zip(data[::2], data[1::2], strict=True), sizes)
    if meaning is Field.CLAUSE:
        ends = ((v, run.stop - 1) for v, some in data for run in [range(1), *value_runs(some)])
        return _exist(ends, sizes) and all(p >= 0 for _, some in data for p in some[1:])
    if meaning in ITEMS:
        item = ITEMS[meaning]
        return type(data) is list and all(_fits(item, x, subject, agents, sizes) for x in data)
    return meaning is not Field.AGENT or (type(data) is int and data < agents)


def _exist(pairs: Iterable[tuple[Any, Any]], sizes: list[int]) -> bool:
    for variable, position in pairs:
        if type(position) is not int or variable < 0 or position >= sizes[variable]:
            return False
    return True


def _version(name: str, line: bytes) -> str:
    """Checks the first line, and says which distcsp wrote it."""
    if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{name}: this file is in UTF-16, and a trace must stay in UTF-8")
    try:
        first = msgspec.json.decode(line.removeprefix(codecs.BOM_UTF8), type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        first = {}
    if first.get("trace") != "distcsp" or type(first.get("format")) is not int:
        raise InputError(f"{name}: not a distcsp trace, as --trace writes it in UTF-8")
    if not 1 <= first["format"] <= FORMAT:
        raise InputError(f"{name}: trace format {first['format']} needs a newer distcsp")
    return str(first.get("version", ""))


def _is_whole(line: bytes) -> bool:
    try:
        msgspec.json.decode(line)
    except _FAULTS:
        return False
    return True


@contextlib.contextmanager
def _opened(name: str) -> Iterator[IO[bytes]]:
    try:
        with open(name, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None


def _damaged(name: str, line: int, error: Exception) -> InputError:
    return InputError(f"{name}:{line}: the trace is damaged: {error}")
