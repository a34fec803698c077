"""Tables and sentences beside the answer, which the terminal, the page and notebooks share."""

from collections.abc import Iterator
from statistics import median

from distcsp.display import Listing
from distcsp.report.phrases import number
from distcsp.result import Result


def listings(result: Result, person: str | None = None) -> Iterator[Listing]:
    """`person` is spelt as the problem spells it."""
    given_up = [each for each in result.concessions if person in (None, each["holder"])]
    if given_up:
        totals: dict[str, float] = {}
        for each in given_up:
            totals[each["holder"]] = totals.get(each["holder"], 0) + each["cost"]
        given_up.sort(key=lambda each: (-totals[each["holder"]], each["holder"]))
        rows = [(each["holder"], each["name"], number(each["cost"])) for each in given_up]
        yield Listing(("Who", "Gave up", "Cost"), rows)
    for name, found in (result.alternatives or {}).items():
        rows = [(str(each["value"]), number(each["cost"]), "; ".join(each["if"])) for each in found]
        note = "" if rows else f"{name} has no other possible time."
        yield Listing((f"Next best for {name}", "Extra cost", "If"), rows, note, 1)
    if note := _exposure(result.metrics.get("exposure") or {}, person):
        yield Listing((), (), note)


def _exposure(shares: dict[str, dict[str, float]], person: str | None) -> str:
    if person is not None:
        if person not in shares:
            return ""
        ranked = sorted(shares[person].items(), key=lambda item: -item[1])
        listed = ", ".join(f"{other} {share:.0%}" for other, share in ranked) or "none"
        return f"The share of {person}'s working week that each party could have learnt: {listed}."
    every = [share for others in shares.values() for share in others.values()]
    if not every:
        return ""
    return (
        f"One party could have learnt at most {max(every):.0%} of another's working week "
        f"(median {median(every):.0%}); --person NAME lists theirs."
    )
