"""Reads any algorithm's messages aloud, from the types of their fields.

In a sentence, a pair of tabs encloses each variable's name. Users' text never holds a tab,
because `plain` spells it out.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from distcsp.display import LEFT_OUT
from distcsp.protocol.messages import Field, value_runs
from distcsp.report.html.wording import Wording, counted
from distcsp.report.plain import clipped
from distcsp.traces.reading import Kinds

MOST_VARIABLES = 12  # named in one sentence
MOST_RUNS = 5  # of values, for one variable
MOST_MARKS = 200

# Types cannot tell a value that is proposed from one that is withdrawn or wished for. These kinds,
# by their names in the literature, propose nothing, and this is how their first field reads.
_PHRASES = {
    "backtrack": "There is no way on from here, where {}",
    "unsolvable": "Give up the branch where {}",
    "split": "Start another search where {}",
    "prefer": "It would be best if {}",
    "add-link": "Keep me told of the value of {}",
    "open": "I rule out no value of {}",
}
# Kinds with no field of variables or values.
_FIXED = {
    "collect": "Hand me all your constraints that may be shared.",
    "dispute": "Here are all my nogoods on the variables that we keep disputing.",
    "hand-over": "I hand over {}.",
}
_RETREATS = ("backtrack", "unsolvable")
_VALUED = (Field.VALUE, Field.ASSIGNMENTS)

Pair = tuple[int, int]  # a variable, and a position in its domain
Run = tuple[int, int]  # positions from the first up to, but without, the second


class Speech(NamedTuple):
    sentence: str
    aside: str  # the fields that the sentence leaves out
    marks: list[Pair]  # the values that it proposes or rules out


class Grammar:
    """How one kind of message reads. Its `role` is "nogood", "assignment" or "other"."""

    def __init__(self, name: str, fields: list[tuple[str, Field]]) -> None:
        self.name, self.fields = name, fields
        self.meanings = [meaning for _, meaning in fields]
        refusal, valued = self._first(Field.NOGOOD, Field.CLAUSE), self._first(*_VALUED)
        asked = self._first(Field.VARIABLE) if name in _PHRASES else None
        # The field that the sentence is about.
        self.topic = next((i for i in (refusal, valued, asked) if i is not None), None)
        if refusal is not None or name in _RETREATS:
            self.role = "nogood"
        else:
            self.role = "other" if valued is None or name in _PHRASES else "assignment"
        # A current partial assignment is whole: what it leaves out has no value.
        self.whole = name == "cpa"

    def subject(self, index: int) -> int | None:
        """The VARIABLE field that a VALUE field belongs to."""
        return next((i for i in reversed(range(index)) if self.meanings[i] is Field.VARIABLE), None)

    def pairs(self, message: list[Any], index: int) -> list[Pair]:
        data = message[index + 1]
        if self.meanings[index] is not Field.VALUE:
            return list(zip(data[::2], data[1::2], strict=True))
        subject = self.subject(index)
        return [] if subject is None or message[subject + 1] < 0 else [(message[subject + 1], data)]

    def _first(self, *wanted: Field) -> int | None:
        return next((i for i, meaning in enumerate(self.meanings) if meaning in wanted), None)


class Narrator:
    def __init__(self, wording: Wording, kinds: Kinds, agents: Sequence[str]) -> None:
        self.grammars = [Grammar(name, fields) for name, fields in kinds]
        self._words, self._agents = wording, agents

    def speak(self, message: list[Any]) -> Speech:
        grammar = self.grammars[message[0]]
        topic, sentence = grammar.topic, ""
        if topic is None and grammar.name in _FIXED:
            handed = len(message[1]) if message[1:] and isinstance(message[1], list) else 0
            return Speech(_FIXED[grammar.name].format(counted(handed, "constraint")), "", [])
        marks: Iterable[Pair] = ()
        if topic is not None:
            meaning = grammar.meanings[topic]
            sentence = self._field(grammar, message, topic)
            if meaning is Field.CLAUSE:
                marks = self._excluded(message[topic + 1])
            elif meaning is not Field.VARIABLE:
                marks = (pair for pair in grammar.pairs(message, topic) if pair[1] >= 0)
            if meaning not in (Field.NOGOOD, Field.CLAUSE):
                sentence = _PHRASES.get(grammar.name, "{}").format(sentence)
        said = {topic} | {
            grammar.subject(i)
            for i, meaning in enumerate(grammar.meanings)
            if meaning is Field.VALUE
        }
        if topic is not None:  # free data would only clutter a sentence
            said |= {i for i, meaning in enumerate(grammar.meanings) if meaning is Field.DATA}
        rest = "; ".join(
            f"{clipped(name)}: {self._field(grammar, message, index)}"
            for index, (name, _) in enumerate(grammar.fields)
            if index not in said and message[index + 1] != []
        )
        if topic is None:
            return Speech(rest or clipped(grammar.name), "", [])
        sentence = sentence if sentence[0] == "\t" else sentence[0].upper() + sentence[1:]
        return Speech(sentence + ".", rest, list(islice(marks, MOST_MARKS)))

    def _field(self, grammar: Grammar, message: list[Any], index: int) -> str:
        meaning, data = grammar.meanings[index], message[index + 1]
        if meaning is Field.AGENT:
            return clipped(self._agents[data]) if data >= 0 else "nobody"
        if meaning is Field.VARIABLE:
            return self._name(data) if data >= 0 else "none"
        if meaning is Field.CLAUSE:
            return self._clause(data)
        if meaning is Field.NOGOOD:
            return self._nogood(grammar.pairs(message, index))
        if meaning in _VALUED:
            pairs = grammar.pairs(message, index)
            # The newest assignment comes last, so a long list loses its beginning.
            said = [self._is(variable, position) for variable, position in pairs[-MOST_VARIABLES:]]
            if len(pairs) > len(said):
                said.append(f"it gives {counted(len(pairs) - len(said), 'more value')}")
            return _listed(said, "and") or "nothing has a value"
        return clipped(data)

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


def _total(runs: list[Run]) -> int:
    return sum(end - begin for begin, end in runs)


def _implication(said: list[str], conditions: int, ruling: str) -> str:
    if conditions > len(said):
        said = [*said, f"{counted(conditions - len(said), 'more condition')} (not shown)"]
    return f"if {_listed(said, 'and')}, then {ruling}" if said else ruling


def _listed(items: list[str], conjunction: str) -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
