"""Reads any algorithm's messages aloud, from their kinds' sentences and the types of their fields.

In a sentence, a pair of tabs encloses each variable's name. Users' text never holds a tab,
because `plain` spells it out.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from distcsp.display import LEFT_OUT
from distcsp.protocol.messages import ITEMS, PLACEHOLDER, Field, Kind, Role, value_runs
from distcsp.report.html.wording import Wording, counted
from distcsp.report.plain import LONGEST, clipped, plain

MOST_VARIABLES = 12  # named in one sentence
MOST_RUNS = 5  # of values, for one variable
MOST_MARKS = 200

_FREE = (Field.DATA, Field.COSTS, Field.CONSTRAINTS)
# A trace holds bytes in base64. Only padding or length tells that from a word.
_BYTES = re.compile(r"[A-Za-z0-9+/]{2,}==?|(?:[A-Za-z0-9+/]{4}){5,}")

Pair = tuple[int, int]  # a variable, and a position in its domain
Run = tuple[int, int]  # positions from the first up to, but without, the second


class Speech(NamedTuple):
    sentence: str
    aside: str  # the fields that the sentence leaves out
    marks: list[Pair]  # the values that it proposes or rules out


class Grammar:
    """How one kind of message reads. Fields go by their places in the message."""

    def __init__(self, kind: Kind) -> None:
        self.name = kind.name
        self.names = dict(enumerate(kind.fields, 1))
        self.meanings = dict(enumerate(kind.fields.values(), 1))
        places = {name: place for place, name in self.names.items()}
        self.topic = places[kind.topic] if kind.topic else None
        self.whole = kind.role is Role.CPA
        self.role: str = (Role.ASSIGNMENT if self.whole else kind.role).value
        # The sentence in pieces: text, or the place of a field.
        pieces = enumerate(PLACEHOLDER.split(kind.sentence))
        self.parts = [places[piece] if i % 2 else plain(piece) for i, piece in pieces if piece]
        if not self.parts and self.topic:
            self.parts = [self.topic, "."]
        subjects = [self.subject(p) for p, field in self.meanings.items() if field is Field.VALUE]
        self.unsaid = [place for place in self.names if place not in (*self.parts, *subjects)]

    def subject(self, place: int) -> int | None:
        """The VARIABLE field that a VALUE field belongs to."""
        earlier = range(place - 1, 0, -1)
        return next((p for p in earlier if self.meanings[p] is Field.VARIABLE), None)

    def pairs(self, message: list[Any], place: int) -> list[Pair]:
        data = message[place]
        if self.meanings[place] is not Field.VALUE:
            return list(zip(data[::2], data[1::2], strict=True))
        subject = self.subject(place)
        return [] if subject is None or message[subject] < 0 else [(message[subject], data)]

    def announced(self, message: list[Any]) -> dict[int, int] | None:
        """The values that the message gives to variables, if that is what it is for."""
        if self.role != "assignment" or not self.topic or self.meanings[self.topic] is Field.CLAUSE:
            return None
        return dict(self.pairs(message, self.topic))


class Narrator:
    def __init__(self, wording: Wording, kinds: Sequence[Kind], agents: Sequence[str]) -> None:
        self.grammars = [Grammar(kind) for kind in kinds]
        self._words, self._agents = wording, agents

    def speak(self, message: list[Any]) -> Speech:
        grammar = self.grammars[message[0]]
        unsaid = [place for place in grammar.unsaid if message[place] not in ([], "", None)]
        if grammar.parts:  # beside a sentence, free data is clutter unless it is one number
            free = [place for place in unsaid if grammar.meanings[place] in _FREE]
            unsaid = [p for p in unsaid if p not in free or type(message[p]) is int]
        aside = "; ".join(
            f"{clipped(grammar.names[place])}: {self._field(grammar, message, place)}"
            for place in unsaid
        )
        if not grammar.parts:
            return Speech(aside or clipped(grammar.name), "", [])
        sentence = "".join(
            part if isinstance(part, str) else self._field(grammar, message, part)
            for part in grammar.parts
        )
        first = grammar.parts[0]
        if isinstance(first, int) and grammar.meanings[first] not in (Field.AGENT, Field.AGENTS):
            sentence = sentence[:1].upper() + sentence[1:]
        return Speech(sentence, aside, list(islice(self._marks(grammar, message), MOST_MARKS)))

    def _marks(self, grammar: Grammar, message: list[Any]) -> Iterable[Pair]:
        if grammar.topic is None:
            return ()
        if grammar.meanings[grammar.topic] is Field.CLAUSE:
            return self._excluded(message[grammar.topic])
        return (pair for pair in grammar.pairs(message, grammar.topic) if pair[1] >= 0)

    def _field(self, grammar: Grammar, message: list[Any], place: int) -> str:
        meaning = grammar.meanings[place]
        if meaning is Field.NOGOOD:
            return self._nogood(grammar.pairs(message, place))
        if meaning in (Field.VALUE, Field.ASSIGNMENTS):
            return self._assignments(grammar.pairs(message, place))
        return self._phrase(meaning, message[place])

    def _phrase(self, meaning: Field, data: Any) -> str:
        if meaning is Field.AGENT:
            return clipped(self._agents[data]) if data >= 0 else "nobody"
        if meaning is Field.VARIABLE:
            return self._name(data) if data >= 0 else "no variable"
        if meaning in (Field.AGENTS, Field.VARIABLES):
            said = [self._phrase(ITEMS[meaning], item) for item in data[:MOST_VARIABLES] or [-1]]
            more = [f"{len(data) - len(said):,} more"] * (len(data) > len(said))
            return _listed(said + more, "and")
        if meaning is Field.CLAUSE:
            return self._clause(data)
        if meaning is Field.CLAUSES:
            variables = sorted({variable for clause in data for variable, _ in clause})
            return f"{counted(len(data), 'nogood')} on {self._phrase(Field.VARIABLES, variables)}"
        if meaning is Field.CONSTRAINTS:
            return counted(len(data), "constraint") if isinstance(data, list) else "constraints"
        if meaning is Field.COSTS and not isinstance(data, int | float):
            return "infinity" if data is None else "a table of costs"
        return clipped(_free(data))

    def _assignments(self, pairs: list[Pair]) -> str:
        # The newest assignment comes last, so a long list loses its beginning.
        said = [self._is(variable, position) for variable, position in pairs[-MOST_VARIABLES:]]
        if len(pairs) > len(said):
            said.append(f"it gives {counted(len(pairs) - len(said), 'more value')}")
        return _listed(said, "and") or "nothing has a value"

    def _nogood(self, pairs: list[Pair]) -> str:
        if not pairs:
            return "there is no solution"
        *conditions, (variable, position) = pairs
        said = [self._is(*pair) for pair in conditions[: MOST_VARIABLES - 1]]
        ruling = self._is(variable, position, "cannot be")
        return _implication(said, len(conditions), ruling)

    def _clause(self, clause: list[Any]) -> str:
        """Reads "x in S or y in T" as "if x is not in S, then y must be in T"."""
        literals = [(variable, some) for variable, some in clause if some]
        if not literals:
            return "there is no solution"
        said = [
            self._literal(*each, "is not", "is") for each in literals[:-1][: MOST_VARIABLES - 1]
        ]
        ruling = self._literal(*literals[-1], "must be", "cannot be")
        return _implication(said, len(literals) - 1, ruling)

    def _literal(self, variable: int, allowed: list[int], inside: str, outside: str) -> str:
        """Names the allowed values or the others, whichever are sooner said."""
        ins, outs = self._runs(variable, allowed)
        shorter = outs and (not ins or (len(outs), _total(outs)) <= (len(ins), _total(ins)))
        verb, runs = (outside, outs) if shorter else (inside, ins)
        return self._claim(variable, verb, self._values(variable, runs))

    def _runs(self, variable: int, allowed: list[int]) -> tuple[list[Run], list[Run]]:
        """The allowed positions, and the rest of the domain."""
        ins: list[Run] = []
        for start, end in sorted((r.start, r.stop) for r in value_runs(allowed) if r.start >= 0):
            begin, reached = ins.pop() if ins and ins[-1][1] >= start else (start, end)
            ins.append((begin, max(end, reached)))
        size = len(self._words.variables[variable].domain)
        edges = [0, *(edge for run in ins for edge in run), size]
        return ins, [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]

    def _excluded(self, clause: list[Any]) -> Iterator[Pair]:
        share = max(1, MOST_MARKS // max(1, len(clause)))
        for variable, allowed in clause:
            others = (p for run in self._runs(variable, allowed)[1] for p in range(*run))
            yield from ((variable, position) for position in islice(others, share))

    def _values(self, variable: int, runs: list[Run]) -> str:
        words, absent = self._words, self._words.absent(variable)
        ordered = not isinstance(words.variables[variable].domain[0], str)
        said: list[str] = []
        unsaid = 0
        left_out = absent is not None and any(a <= absent < b for a, b in runs)
        if absent is not None:
            cut = [run for a, b in runs for run in ((a, min(b, absent)), (max(a, absent + 1), b))]
            runs = [(a, b) for a, b in cut if a < b]
        for begin, end in runs:
            room = max(0, MOST_RUNS - len(said))
            if room and ordered and end - begin > 2:
                said.append(words.span(variable, begin, end - 1))
            else:
                said += [words.value(variable, position) for position in range(begin, end)[:room]]
                unsaid += max(0, end - begin - room)
        if said:
            said[0] = words.preposition(variable) + said[0]
        said += [counted(unsaid, "other value")] * (unsaid > 0) + [LEFT_OUT] * left_out
        return _listed(said, "or")

    def _is(self, variable: int, position: int, verb: str = "is") -> str:
        if position < 0:
            return f"{self._name(variable)} {verb} without a value"
        value = self._words.value(variable, position)
        preposition = "" if value == LEFT_OUT else self._words.preposition(variable)
        return self._claim(variable, verb, preposition + value)

    def _claim(self, variable: int, verb: str, values: str) -> str:
        if not values.endswith(LEFT_OUT):
            verb = self._words.verb(variable, verb)
        return f"{self._name(variable)} {verb} {values}"

    def _name(self, variable: int) -> str:
        return f"\t{self._words.name(variable)}\t"


def _free(data: Any, depth: int = 0) -> str:
    """Data of no declared meaning, as far as a line can show it."""
    if isinstance(data, list | dict):
        items = [list(item) for item in data.items()] if isinstance(data, dict) else data
        said = [_free(item, depth + 1) for item in items[:LONGEST]] if depth < 5 else ["…"]
        return f"[{', '.join(said)}]"
    if isinstance(data, str) and _BYTES.fullmatch(data):
        return counted(len(data.rstrip("=")) * 3 // 4, "byte")
    return "nothing" if data is None else str(data)


def _total(runs: list[Run]) -> int:
    return sum(end - begin for begin, end in runs)


def _implication(said: list[str], conditions: int, ruling: str) -> str:
    if conditions > len(said):
        said = [*said, f"{counted(conditions - len(said), 'more condition')} (not shown)"]
    return f"if {_listed(said, 'and')}, then {ruling}" if said else ruling


def _listed(items: list[str], conjunction: str) -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
