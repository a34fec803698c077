"""The agents' network as it is drawn: a node for each agent, or for each group of neighbours."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

from distcsp.model.ordering import sparse_graph
from distcsp.model.partition import partition
from distcsp.report.html import layout
from distcsp.report.plain import clipped
from distcsp.traces.reading import Search

MOST_NODES = 100
GROUPS = 16
MOST_IN_RING = 16
MOST_LINKS = 1000


class NetworkLayout(NamedTuple):
    data: dict[str, Any]
    nodes: list[int]  # of each agent
    notices: list[str]


def network_of(
    search: Search, links: Mapping[tuple[int, int], int], load: list[int]
) -> NetworkLayout:
    """`links` counts the messages between two agents, and `load` those of each agent."""
    size, notices = len(search.agents), []
    nodes = list(range(size))
    if size > MOST_NODES:
        parts = partition(sparse_graph(size, links), GROUPS)
        numbers = {part: index for index, part in enumerate(dict.fromkeys(parts))}
        nodes = [numbers[part] for part in parts]
        notices.append(
            f"The network shows {size:,} agents as {len(numbers)} groups of neighbours, "
            "each named after its busiest."
        )
    members: dict[int, list[int]] = {}
    for agent, node in enumerate(nodes):
        members.setdefault(node, []).append(agent)
    between: Counter[tuple[int, int]] = Counter()
    for (a, b), messages in links.items():
        if nodes[a] != nodes[b]:
            between[min(nodes[a], nodes[b]), max(nodes[a], nodes[b])] += messages
    if len(between) > MOST_LINKS:
        notices.append(f"The network shows the {MOST_LINKS:,} busiest of {len(between):,} links.")
    drawn = between.most_common(MOST_LINKS)
    # Constraints place the agents, so that a graph's network lies as the graph itself does.
    if search.problem.display.get("kind") == "graph" and size <= MOST_NODES:
        ties = _ties(search)
        ring = layout.suits_ring(size, len(ties))
    else:
        ties = set(between)
        ring = len(members) <= MOST_IN_RING or layout.suits_ring(len(members), len(ties))
    data = {
        "nodes": [
            (clipped(search.agents[max(group, key=load.__getitem__)]), len(group))
            for group in members.values()
        ],
        "ring": ring,
        "points": layout.ring(len(members)) if ring else layout.positions(len(members), ties),
        "links": [(*ends, messages) for ends, messages in drawn],
    }
    return NetworkLayout(data, nodes, notices)


def _ties(search: Search) -> set[tuple[int, int]]:
    owners = dict(zip(search.problem.variables, search.owners, strict=True))
    ids = {name: index for index, name in enumerate(search.agents)}
    circles = set()
    for constraint in search.problem.constraints:
        holders = [ids[constraint.holder]] if constraint.holder in ids else []
        circles.add(frozenset([*holders, *(owners[name] for name in constraint.scope)]))
    return {pair for circle in circles for pair in combinations(sorted(circle), 2)}
