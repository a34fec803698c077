"""Keeps users' text from acting on a terminal or a spreadsheet."""

import re

# Control characters, lone surrogates, and the marks that reorder or break a line.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
LONGEST = 100


def plain(text: object) -> str:
    return _ACTIVE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def clipped(text: object) -> str:
    whole = plain(text)
    return whole if len(whole) <= LONGEST else whole[: LONGEST - 1] + "…"


def inert(cell: object) -> object:
    """A spreadsheet cell that cannot start a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r")):
        return "'" + cell
    return cell
