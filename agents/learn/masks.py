"""Sets of positions in a domain, as the bits of an integer."""

from typing import Final

WIDE: Final = 2000  # a domain of more values is sent as runs, and encoded in binary


def all_but(mask: int, size: int) -> int:
    """The rest of a domain of that size."""
    return ~mask & ((1 << size) - 1)


def positions(mask: int) -> list[int]:
    digits = bin(mask)[:1:-1]
    found: list[int] = []
    index = digits.find("1")
    while index >= 0:
        found.append(index)
        index = digits.find("1", index + 1)
    return found


def mask_of(members: list[int] | tuple[int, ...]) -> int:
    if not members:
        return 0
    digits = bytearray(b"0" * (max(members) + 1))
    for member in members:
        digits[member] = 49
    return int(digits[::-1], 2)


def runs(mask: int) -> list[int]:
    """Where each run of members starts and where it has ended, in turn."""
    edges = mask ^ (mask << 1)
    if edges.bit_count() > 8:
        return positions(edges)
    found: list[int] = []
    while edges:
        rest = edges & (edges - 1)
        found.append((edges ^ rest).bit_length() - 1)
        edges = rest
    return found


def packed(mask: int) -> tuple[int, ...]:
    """A set for a message: its members or, in a wide domain, -1 and then its `runs`."""
    return tuple(positions(mask)) if mask.bit_length() <= WIDE else (-1, *runs(mask))


def unpacked(field: tuple[int, ...]) -> int:
    if not field or field[0] >= 0:
        return mask_of(field)
    digits = bytearray(b"0" * field[-1])
    for index in range(1, len(field), 2):
        digits[field[index] : field[index + 1]] = b"1" * (field[index + 1] - field[index])
    return int(digits[::-1], 2)
