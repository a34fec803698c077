"""DIMACS CNF. Variable 1 is x1, with 0 for false and 1 for true."""

from distcsp.formats.dimacs import number, scan
from distcsp.formats.source import Source
from distcsp.model.problem import Problem
from distcsp.model.terms import Term


def parse(source: Source) -> Problem:
    header, lines = scan(source, ("cnf",))
    clauses: list[list[int]] = [[]]
    ended = False
    for line, words in lines:
        if words[0][0] == "x":
            raise source.error("XOR clauses are not supported", line)
        if words[0] in ("a", "e"):
            raise source.error("quantifiers are not supported", line)
        for word in words:
            if word == "%":  # SATLIB's files end with % and 0
                ended = True
            elif literal := number(source, word, line):
                if ended:
                    raise source.error("a clause follows the closing %", line)
                if abs(literal) > header.size:
                    raise source.error(f"variable {abs(literal)} is beyond {header.size}", line)
                clauses[-1].append(literal)
            elif not ended:
                clauses.append([])
    if not clauses[-1]:  # otherwise the last clause lacks its 0, which the format allows
        clauses.pop()
    while len(clauses) > header.promised and not clauses[-1]:  # a stray 0 is no empty clause
        clauses.pop()
    if len(clauses) != header.promised:
        message = f"promises {header.promised:,} clauses, but the file holds {len(clauses):,}"
        raise source.error(message, header.line)

    problem = Problem(source.stem)
    terms: dict[int, Term] = {}
    for index in range(1, header.size + 1):
        terms[index] = problem.variable(f"x{index}", range(2)).term
        terms[-index] = ("not", terms[index])
    for index, clause in enumerate(clauses, 1):
        literals = [terms[literal] for literal in dict.fromkeys(clause)]
        problem.add(("or", *literals) if literals else 0, name=f"clause {index}")
    return problem
