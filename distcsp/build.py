"""Which distcsp this is."""

from distcsp.model import terms

VERSION = "0.3.0"


def is_compiled() -> bool:
    """Whether mypyc compiled the hot modules. A build compiles all of them or none."""
    return not str(terms.__file__).endswith(".py")
