"""Who talked most, and about what: bar charts in HTML, over every message of a search."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from distcsp.report.html.markup import text
from distcsp.report.html.sentences import Grammar
from distcsp.report.plain import clipped

MOST_BARS = 8
_ROLES = ("assignment", "nogood", "other")

Key = TypeVar("Key", bound=Hashable)


class Totals:
    """Messages by role: for each agent (sent and received), link (both ways) and kind."""

    def __init__(
        self, traffic: Mapping[tuple[int, int, int], int], grammars: Sequence[Grammar]
    ) -> None:
        self.agents: dict[int, Counter[str]] = defaultdict(Counter)
        self.links: dict[tuple[int, int], Counter[str]] = defaultdict(Counter)
        self.kinds: dict[str, Counter[str]] = defaultdict(Counter)
        for (sender, receiver, kind), messages in traffic.items():
            role = grammars[kind].role
            self.agents[sender][role] += messages
            self.agents[receiver][role] += messages
            self.links[min(sender, receiver), max(sender, receiver)][role] += messages
            self.kinds[grammars[kind].name][role] += messages

    def charts(self, names: Sequence[str]) -> dict[str, str]:
        links = [(f"{names[a]} ↔ {names[b]}", roles) for (a, b), roles in _top(self.links)]
        return {
            "agents": _bars([(names[agent], roles) for agent, roles in _top(self.agents)]),
            "links": _bars(links),
            "kinds": _bars(_top(self.kinds, len(self.kinds))),
        }


def _top(counts: dict[Key, Counter[str]], most: int = MOST_BARS) -> list[tuple[Key, Counter[str]]]:
    return sorted(counts.items(), key=lambda item: -item[1].total())[:most]


def _bars(rows: list[tuple[str, Counter[str]]]) -> str:
    if not rows:
        return "<p>No message was sent.</p>"
    lines = []
    for name, roles in rows:
        left, parts = 0, []
        for role in filter(roles.get, _ROLES):
            size = f'x="{left}" width="{roles[role]}" height="1"'
            parts.append(
                f'<rect class="{role}" {size}><title>{role}: {roles[role]:,}</title></rect>'
            )
            left += roles[role]
        frame = f'viewBox="0 0 {rows[0][1].total()} 1" preserveAspectRatio="none"'
        bar = f"<svg {frame}>{''.join(parts)}</svg>"
        lines.append(f"<tr><th>{text(clipped(name))}</th><td>{bar}</td><td>{left:,}</td></tr>")
    return f'<table class="bars">{"".join(lines)}</table>'
