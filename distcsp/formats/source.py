"""A file's text, however an editor saved it, and errors that point into it."""

import codecs
import contextlib
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distcsp.errors import InputError
from distcsp.formats import compression
from distcsp.progress import check_time

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)"""
# What other code pages look like in Windows-1252: runs of accents, or signs inside a word.
_GARBLED = r"[^\0-\x7f]{3}|\ufffd|[^\0-\x7f\xa0\xc0-\xffœŒšŠžŽ‘’“”«»–—…€£°ªºµ]|[a-z][ŽŠŒ]"
_SIGNATURE_REACH = 1 << 20


class SourceError(InputError):
    """An input error that already names its file."""

    line: int | None = None


@dataclass(frozen=True)
class Source:
    path: str  # "-" for standard input
    text: str  # every line ends in "\n" alone
    guessed: bool = False  # the file is not Unicode, and does not say what it is
    parsed: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)  # a cache

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Source":
        name = os.fspath(path)
        with blaming(cls(name, "")):
            return cls.from_bytes(name, compression.read_bytes(name))

    @classmethod
    def from_bytes(cls, path: str, data: bytes) -> "Source":
        """For data that is no file of its own, such as a member of an archive."""
        return cls(path, *_decode(data))

    @property
    def stem(self) -> str:
        path = Path("problem" if self.path == "-" else self.path)
        return Path(path.stem).stem if path.suffix.lower() in compression.SUFFIXES else path.stem

    def composed(self) -> "Source":
        """With one spelling for each accented letter, so that names that look alike are equal."""
        text = unicodedata.normalize("NFC", self.text)
        return self if text == self.text else Source(self.path, text, self.guessed)

    def has_signature(self, pattern: str) -> bool:
        """Whether a regular expression is found near the start, line by line, in any case."""
        head = self.text[:_SIGNATURE_REACH]
        return re.search(pattern, head, re.MULTILINE | re.IGNORECASE) is not None

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, message: str, line: int | None = None) -> SourceError:
        shown = self.path if self.path.isprintable() else repr(self.path)
        shown = "<stdin>" if shown == "-" else shown
        error = SourceError(f"{shown}: {message}" if line is None else f"{shown}:{line}: {message}")
        error.line = line
        return error

    def blame(self, error: InputError, line: int | None = None) -> SourceError:
        """The same error, naming this file unless it names one already."""
        return error if isinstance(error, SourceError) else self.error(str(error), line)

    def check_legible(self, names: Iterable[str]) -> None:
        """Refuses names that a guessed code page has garbled. Comments may be in any."""
        for name in names if self.guessed else ():
            if re.search(_GARBLED, name):
                offset = self.text.find(name)
                raise self.error(
                    f"the file's encoding is unknown, and {name[:40]!r} does not look like "
                    "Windows-1252; save the file as UTF-8",
                    self.line_at(offset) if offset >= 0 else None,
                )


@contextlib.contextmanager
def blaming(source: Source, line: int | None = None, what: str = "") -> Iterator[None]:
    """An input error in the block gets this place, unless it has one already."""
    check_time()
    try:
        yield
    except SourceError:
        raise
    except InputError as error:
        raise source.error(f"{what}: {error}" if what else str(error), line) from None


def _decode(data: bytes) -> tuple[str, bool]:
    """Reads Unicode, with or without a mark; else what XML declares; else Windows-1252.

    Also says whether that last guess was needed.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is None and (declared := re.match(_DECLARED, head)):
            with contextlib.suppress(LookupError, ValueError):
                # A declaration that could be read as ASCII cannot be right about UTF-16.
                if declared[0].decode(name := declared[1].decode()) == declared[0].decode():
                    text = data.decode(name)
    guessed = text is None
    if text is None:
        text = data.decode(encoding or "cp1252", errors="replace")
    # DOS ends a file with Ctrl-Z, and some tools add a second byte-order mark.
    text = text.removesuffix("\x1a").removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed
