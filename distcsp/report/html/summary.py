"""One pass over a search's messages: totals for all of them, and steps for as many as fit.

A step is one message, with everyone who is sent it in turn. A run that is too long is cut into
stretches, and the beginning of each is kept (the end of the last).
"""

from collections import Counter
from typing import Any, NamedTuple

from distcsp.report.html.sentences import Narrator
from distcsp.report.html.shapes import Shape
from distcsp.traces.reading import Search

MOST_MESSAGES = 20_000
MOST_CHARACTERS = 2_000_000  # roughly, of the steps and their sentences
STRETCHES = 40
LAST_MESSAGES = 20  # kept however long they are, because they show how the run ended


class Step(NamedTuple):
    number: int  # of its first message, from 1
    sent: int
    arrival: int | None
    round: int
    sender: int
    receivers: list[int]
    speech: int  # a position in `ReplaySummary.speeches`
    # Invariant: these, applied from the first step on, give the values last announced in the
    # whole run up to this step, whatever was left out before it.
    changes: list[tuple[int, Any]]


class ReplaySummary:
    def __init__(self, search: Search, narrator: Narrator, shape: Shape) -> None:
        self.steps: list[Step] = []
        self.speeches: list[tuple[int, str, str, list[tuple[int, Any]]]] = []  # kind first
        self.kept = 0  # messages in the steps
        self.rounds = 0
        self.values: dict[int, int] = {}  # as last announced, of the variables in the shape
        self.traffic: Counter[tuple[int, int, int]] = Counter()  # by sender, receiver and kind
        self._narrator, self._shape = narrator, shape
        self._changed: dict[int, int] = {}  # since the last step
        self._numbers: dict[str, int] = {}  # of the speeches
        self._characters = 0
        self._read(search)

    def _read(self, search: Search) -> None:
        count, traffic = search.count, self.traffic
        stretch = max(1, -(-count // STRETCHES))
        share = MOST_MESSAGES // STRETCHES
        previous, step = None, None
        for index, (sent, arrival, sender, receiver, depth, message) in enumerate(search.rows()):
            traffic[sender, receiver, message[0]] += 1
            if depth > self.rounds:
                self.rounds = depth
            if message != previous:
                previous, step = message, None
                self._announce(message)
            part, offset = divmod(index, stretch)
            wanted = count - index <= share or (offset < share and part < STRETCHES - 1)
            # Each stretch has its part of the room, and may borrow that of a few later ones.
            full = self._characters > MOST_CHARACTERS * (part + 4) / STRETCHES
            if not wanted or (full and count - index > LAST_MESSAGES):
                step = None
                continue
            if step is None or (step.sent, step.sender) != (sent, sender):
                changes = self._shape.spots(self._changed)
                step = Step(
                    index + 1, sent, arrival, depth, sender, [], self._say(message), changes
                )
                self.steps.append(step)
                self._changed = {}
                self._characters += 30 + len(str(changes))
            step.receivers.append(receiver)
            self.kept += 1

    def _announce(self, message: list[Any]) -> None:
        grammar = self._narrator.grammars[message[0]]
        news, size = grammar.announced(message), self._shape.size
        if news is None:
            return
        if grammar.whole:
            news = dict.fromkeys(self.values, -1) | news
        for variable, position in news.items():
            if variable < size and self.values.get(variable, -1) != position:
                self.values[variable] = self._changed[variable] = position

    def _say(self, message: list[Any]) -> int:
        key = str(message)
        if key not in self._numbers:
            sentence, aside, pairs = self._narrator.speak(message)
            marks = [(v, self._shape.spot(v, p)) for v, p in pairs if v < self._shape.size]
            self._numbers[key] = len(self.speeches)
            self.speeches.append((message[0], sentence, aside, marks))
            self._characters += len(str(self.speeches[-1]))
        return self._numbers[key]
