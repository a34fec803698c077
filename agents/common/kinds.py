"""The number that starts a message, taken from the algorithm's declaration of its kinds."""

from distcsp.protocol.messages import Kind


def kind_number(kinds: tuple[Kind, ...], name: str) -> int:
    return [kind.name for kind in kinds].index(name)
