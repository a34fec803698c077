"""The single values of a meeting file, other than dates and times."""

import re

from distcsp.plugins import InputError, fold, unknown

from .. import times
from ..times import DAY

FORMAT = 1  # of meeting files and private files
MOST_DAYS = 400
_PRIORITIES = {"low": -1, "normal": 0, "medium": 0, "high": 1}
_SWITCHES = {"true": 1, "yes": 1, "on": 1, "false": 0, "no": 0, "off": 0, "none": 0}


def is_none(text: str) -> bool:
    return fold(text) in ("none", "off")


def whole(text: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,9}(\.0+)?", text):
        raise InputError(f"{text!r} is not a whole number")
    return int(float(text))


def known_format(text: str) -> None:
    if whole(text) != FORMAT:
        raise InputError("this format needs a newer distcsp")


def weight(text: str) -> int:
    if not re.fullmatch(r"\d{1,4}(\.0+)?", text):
        raise InputError(f"{text!r} is not a weight; use a whole number from 0 to 9999")
    return int(float(text))


def switch_or_weight(text: str) -> int:
    return _SWITCHES[fold(text)] if fold(text) in _SWITCHES else weight(text)


def minutes(text: str) -> int:
    if (found := times.duration(text)) > MOST_DAYS * DAY:
        raise InputError(f"{text!r} is longer than any window")
    return found


def length(text: str) -> int:
    if (found := minutes(text)) == 0:
        raise InputError(f"{text!r} is too short; the least is one minute")
    return found


def part_of_day(text: str) -> int | None:
    """A length that people think of in hours, so that a small number needs its unit."""
    if is_none(text):
        return None
    if (found := minutes(text)) > DAY:
        raise InputError(f"{text!r} is longer than a day")
    if 0 < found <= 24 and re.fullmatch(r"[\d.,]+", text):
        raise InputError(f"{text!r} needs a unit; write {text}h or {text} min")
    return found


def priority(text: str) -> int:
    if fold(text) in _PRIORITIES:
        return _PRIORITIES[fold(text)]
    if text.isalpha():
        raise unknown("priority", text, _PRIORITIES)
    return whole(text)


def email(text: str) -> str:
    bracketed = re.fullmatch(r"[^<>]*<([^<>]*)>", text)
    address = re.sub("(?i)^mailto:", "", bracketed[1] if bracketed else text)
    if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", address):
        raise InputError(f"{text!r} is not an email address")
    return address


def path(what: str, text: str) -> str:
    """Whether the file exists is for its owner to see, who may be on another machine."""
    if re.match(r"(?i)(https?|webcals?)://", text):
        raise InputError(f"{what} is a file, not an address; download it first")
    if "\0" in text:
        raise InputError(f"{text!r} is not a file's name")
    return text


def calendar(text: str) -> str:
    return path("a calendar", text)
