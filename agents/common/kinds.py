"""The number that starts a message, taken from the algorithm's declaration of its kinds."""

from distcsp.protocol.messages import Kind, Message


def kind_number(kinds: tuple[Kind, ...], name: str) -> int:
    return [kind.name for kind in kinds].index(name)


def kind_of(message: Message) -> int:
    number: int = message[0]
    return number


def extend_kinds(inherited: tuple[Kind, ...], *declared: Kind) -> tuple[Kind, ...]:
    """A variant's kinds. One that is declared again keeps its number, and new ones follow."""
    return tuple({kind.name: kind for kind in (*inherited, *declared)}.values())
