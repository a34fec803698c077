"""An objective as a sum of small terms."""

from distcsp.model.terms import Term


def addends(term: Term, factor: int, found: list[tuple[Term, int]]) -> None:
    """Appends terms and their coefficients, whose sum is factor * term. None of them is a sum."""
    if not isinstance(term, tuple):
        found.append((term, factor))
    elif term[0] in ("add", "sub", "neg"):
        subtracts = term[0] != "add"
        for i in range(1, len(term)):
            addends(term[i], -factor if subtracts and i == len(term) - 1 else factor, found)
    elif term[0] == "mul":
        others: list[Term] = []
        for operand in term[1:]:
            if isinstance(operand, int):
                factor *= operand
            else:
                others.append(operand)
        if len(others) > 1:
            found.append((("mul", *others), factor))
        else:
            addends(others[0] if others else 1, factor, found)
    else:
        found.append((term, factor))


def summands(term: Term, sign: int) -> tuple[list[Term], int]:
    """Terms and a constant that add up to sign * term."""
    found: list[tuple[Term, int]] = []
    addends(term, sign, found)
    terms: list[Term] = []
    constant = 0
    for part, factor in found:
        if isinstance(part, int):
            constant += factor * part
        else:
            terms.append(part if factor == 1 else ("mul", factor, part))
    return terms, constant
