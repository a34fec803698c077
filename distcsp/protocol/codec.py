"""msgpack for batches of messages, and for what an agent is told at launch.

Decoding builds tuples, numbers and text, and accepts only the kinds that the algorithm declares.
"""

from typing import Any, Final

import msgpack

from distcsp.errors import RunError
from distcsp.protocol.agent import Envelope
from distcsp.protocol.local import LocalConstraint, LocalProblem, LocalVariable
from distcsp.protocol.messages import Field, Kind

_RANGE: Final = 1
_ANYTHING: Final = 0
_INTEGER: Final = 1
_TUPLE: Final = 2


def _shape(field: Field) -> int:
    if field in (Field.DATA, Field.COSTS, Field.CONSTRAINTS):
        return _ANYTHING
    return _INTEGER if field in (Field.NUMBER, Field.AGENT, Field.VARIABLE, Field.VALUE) else _TUPLE


class Codec:
    def __init__(self, kinds: tuple[Kind, ...]) -> None:
        self._shapes = [[_shape(field) for field in kind.fields.values()] for kind in kinds]
        self._packer = msgpack.Packer()

    def encode(self, batch: list[Envelope]) -> bytes:
        rows = [(e.sender, e.receiver, e.round, e.nccc, e.message) for e in batch]
        try:
            data: bytes = self._packer.pack(rows)
        except (TypeError, ValueError, OverflowError) as error:
            raise RunError(f"a message cannot be encoded: {error}") from error
        return data

    def decode(self, data: bytes) -> list[Envelope]:
        batch: list[Envelope] = []
        try:
            rows: tuple[Any, ...] = msgpack.unpackb(data, use_list=False, strict_map_key=False)
            for row in rows:
                sender, receiver, round_, nccc, message = row
                if not self._declared(message):
                    raise RunError(f"the message {message!r:.80} is of no declared kind")
                envelope = Envelope(sender, receiver, message)
                envelope.round = round_
                envelope.nccc = nccc
                batch.append(envelope)
        except (TypeError, ValueError) as error:
            raise RunError(f"a batch of messages is damaged: {error}") from error
        return batch

    def _declared(self, message: object) -> bool:
        if not isinstance(message, tuple) or not message:
            return False
        kind = message[0]
        if not isinstance(kind, int) or not 0 <= kind < len(self._shapes):
            return False
        shapes = self._shapes[kind]
        if len(message) != len(shapes) + 1:
            return False
        for index in range(len(shapes)):
            field = message[index + 1]
            if shapes[index] == _INTEGER and not isinstance(field, int):
                return False
            if shapes[index] == _TUPLE and not isinstance(field, tuple):
                return False
        return True


def _pack_range(value: object) -> object:
    if not isinstance(value, range):
        raise TypeError(f"cannot encode a {type(value).__name__}")
    return msgpack.ExtType(_RANGE, msgpack.packb((value[0], value[-1], value.step)))


def _unpack_range(code: int, data: bytes) -> object:
    first, last, step = msgpack.unpackb(data)
    return range(first, last + 1, step)


def pack(data: object) -> bytes:
    packed: bytes = msgpack.packb(data, default=_pack_range)
    return packed


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, strict_map_key=False, ext_hook=_unpack_range)


class Payloads:
    """Constants taken out of terms, so that a table which many share is sent once."""

    def __init__(self) -> None:
        self.items: list[object] = []
        self._numbers: dict[int, int] = {}

    def hoisted(self, term: Any) -> Any:
        if not isinstance(term, tuple):
            return term
        if term[0] != "const":
            return (term[0], *[self.hoisted(argument) for argument in term[1:]])
        if id(term[1]) not in self._numbers:
            self._numbers[id(term[1])] = len(self.items)
            self.items.append(term[1])
        return ("const", self._numbers[id(term[1])])


def pack_problems(problems: list[LocalProblem]) -> bytes:
    payloads = Payloads()
    rows = [
        (
            problem.agent,
            problem.name,
            list(problem.variables.values()),
            [(c.id, payloads.hoisted(c.term), c.scope, c.private) for c in problem.constraints],
        )
        for problem in problems
    ]
    return pack((payloads.items, rows))


def unpack_problems(data: bytes) -> list[LocalProblem]:
    payloads, rows = unpack(data)
    return [
        LocalProblem(
            agent,
            name,
            {variable[0]: LocalVariable(*variable) for variable in variables},
            tuple([LocalConstraint(c[0], lowered(c[1], payloads), c[2], c[3]) for c in held]),
        )
        for agent, name, variables, held in rows
    ]


def lowered(term: Any, payloads: tuple[Any, ...]) -> Any:
    """The inverse of `Payloads.hoisted`."""
    if not isinstance(term, tuple):
        return term
    if term[0] == "const":
        return ("const", payloads[term[1]])
    return (term[0], *[lowered(argument, payloads) for argument in term[1:]])
