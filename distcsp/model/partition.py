"""Cuts a graph into balanced parts with few edges between them."""

from distcsp.model.ordering import Graph
from distcsp.progress import check_time


def partition(graph: Graph, parts: int) -> list[int]:
    """Each vertex's part, from 0. No part is empty; with too few vertices there are fewer parts."""
    if parts >= len(graph):
        return list(range(len(graph)))
    if parts == 1:
        return [0] * len(graph)
    import pymetis

    cut = pymetis.part_graph(parts, adjacency=[sorted(neighbours) for neighbours in graph])
    check_time()
    membership = [int(part) for part in cut[1]]
    members: list[list[int]] = [[] for _ in range(parts)]
    for vertex, part in enumerate(membership):
        members[part].append(vertex)
    # METIS leaves parts empty on small or dense graphs; halve the largest to fill them.
    for part in range(parts):
        if not members[part]:
            check_time()
            largest = max(members, key=len)
            members[part] = [largest.pop() for _ in range(len(largest) // 2)]
            for vertex in members[part]:
                membership[vertex] = part
    return membership
