"""The simulator's delay models."""

import re
from typing import NamedTuple

from distcsp.errors import InputError, unknown


class Delay(NamedTuple):
    """Each message takes between `low` and `high` ticks, drawn uniformly."""

    low: int = 1
    high: int = 1


def parse_delay(text: str) -> Delay:
    model, _, arguments = text.replace(" ", "").casefold().partition(":")
    forms = {"none": "", "fixed": r"(\d{1,9})", "uniform": r"(\d{1,9}),(\d{1,9})"}
    if model not in forms:
        raise unknown("delay model", model, forms)
    match = re.fullmatch(forms[model], arguments)
    if match is None:
        raise InputError(f"the delay {text!r} should read like none, fixed:5 or uniform:1,20")
    bounds = [int(bound) for bound in match.groups()] or [1]
    if bounds[0] > bounds[-1]:
        raise InputError(f"the delay {text!r} has its larger bound first")
    return Delay(bounds[0], bounds[-1])
