"""The rows of a .csv file, whichever delimiter and code page a spreadsheet saved it with."""

import contextlib
import csv
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from distcsp.plugins import Source, check_time, fold

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 100
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 437, 850, 866)),
    *("mac-roman", "iso8859-2"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


class Row(NamedTuple):
    line: int
    cells: list[str]


def decoded(path: str, names: list[str]) -> Source:
    """A file that is not Unicode is read in the code page that spells the most of these names."""
    source = Source.open(path)
    if source.text.startswith(("PK\x03\x04", "ÐÏ\x11à")):
        raise source.error("this is a workbook; save its sheet of meetings as CSV")
    if not source.guessed or not os.path.isfile(path):
        return source.composed()
    with open(path, "rb") as file:
        data = file.read()
    telling = [fold(name) for name in names if not name.isascii()]
    scores: dict[str, int] = {}
    for page in _CODE_PAGES:
        check_time()
        with contextlib.suppress(UnicodeDecodeError):
            folded = fold(text := data.decode(page))
            scores[unicodedata.normalize("NFC", text)] = sum(name in folded for name in telling)
    most = max(scores.values(), default=0)
    best = [text for text, score in scores.items() if score == most]
    return Source.from_bytes(path, best[0].encode()) if most and len(best) == 1 else source


def table(source: Source, is_header: Callable[[list[str]], bool]) -> tuple[Row, list[Row]] | None:
    """The header and the rows under it. The delimiter is the one that reveals the header."""
    stated = re.match(r'(?i)"?sep=(.)', source.text)
    lines = source.text.split("\n")
    for number, line in enumerate(lines[:_MOST_TITLE_ROWS]):
        for delimiter in (stated[1] if stated and stated[1] != '"' else "") + _DELIMITERS:
            with contextlib.suppress(csv.Error):
                if is_header(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))):
                    header, *rows = _rows(source, "\n".join(lines[number:]), number, delimiter)
                    return header, rows
    return None


def _rows(source: Source, text: str, skipped: int, delimiter: str) -> Iterator[Row]:
    # Blanks after a closing quote are common in typed files. Anything else there is an error.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            check_time()
            yield Row(line, [c.translate(_INVISIBLE).replace("\xa0", " ").strip() for c in cells])
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        message = f"this row is not valid CSV ({error}); check its double quotes"
        raise source.error(message, line) from None
