"""Sizes past which a problem is refused, before memory is spent on it."""

from typing import Final

DOMAIN_SIZE: Final = 10_000_000
VARIABLES: Final = 2_000_000
NESTING: Final = 200
INTEGER: Final = 2**63 - 1  # what msgpack carries
CONSTRAINTS: Final = 20_000_000
FILE_BYTES: Final = 1 << 30  # after decompression
DOCUMENT_NESTING: Final = 100  # lists and mappings in YAML or JSON
# YAML aliases may make a document this many times larger, or this large, whichever is more.
ALIAS_FACTOR: Final = 20
ALIAS_FLOOR: Final = 5_000_000
EXPANSION: Final = 30_000_000  # values and names that one file's ranges may spell out
XCSP3_ITEMS: Final = 200_000_000  # that one file's compact lists, groups and slides expand to
POWER_BITS: Final = 1 << 20  # of a power whose exact value is needed
COPIES: Final = 25_000_000  # a constraint's variables times the agents that hold it
TABULATED: Final = 1_000_000  # calls that turn one Python function into a table
DECIMALS: Final = 18
PAIRWISE: Final = 3_000  # items of a global whose decomposition looks at every pair
