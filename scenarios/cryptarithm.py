"""Give each letter its own digit so that a sum of words is right. No word starts with 0."""

from typing import Any

from distcsp.plugins import Expression, InputError, Parameter, Problem, Scenario, all_different


def build(values: dict[str, Any], _seed: int) -> Problem:
    puzzle, base = "".join(values["puzzle"].split()).upper(), values["base"]
    left, _, total = puzzle.partition("=")
    addends = left.split("+")
    words = [*addends, total]
    if not all(word.isalpha() for word in words):
        raise InputError(f"puzzle: write a sum of words like TWO+TWO=FOUR, not {puzzle!r}")
    problem = Problem(puzzle)
    leading = {word[0] for word in words if len(word) > 1}
    digit = {
        letter: problem.variable(letter, range(int(letter in leading), base))
        for letter in dict.fromkeys("".join(words))
    }
    problem.add(all_different(digit.values()), name="the letters differ")
    columns = max(map(len, words))
    carry: Expression | int = 0
    for place in range(1, columns + 1):
        added = sum((digit[word[-place]] for word in addends if len(word) >= place), carry)
        written = digit[total[-place]] if len(total) >= place else 0
        if place < columns:
            carry = problem.variable(f"carry{place}", range(len(addends)))
            written = written + base * carry
        problem.add(added == written, name=f"column {place} from the right")
    return problem


SCENARIO = Scenario(
    "A sum of words in which each letter stands for a digit",
    (
        Parameter("puzzle", "TWO+TWO=FOUR", "Words joined by +, then = and their sum"),
        Parameter("base", 10, "Digits", low=2, high=1000),
    ),
    build,
)
