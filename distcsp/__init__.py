"""Distributed constraint solving for parties who will not pool their data.

What `__all__` lists is public. Other modules may change, except where the manual names them.
"""

import os

# In a checkout, agents/ and scenarios/ lie beside this package; a wheel puts them inside it.
if not os.path.isdir(os.path.join(__path__[0], "agents")):
    __path__.append(os.path.dirname(__path__[0]))

from distcsp.build import VERSION
from distcsp.coordinator.api import (
    read_trace,
    replay,
    run,
    run_async,
    save,
    simulate,
    solve,
    verify,
)
from distcsp.coordinator.loading import load
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.model.expression import Expression
from distcsp.model.functions import (
    all_different,
    all_equal,
    all_of,
    any_of,
    array,
    channel,
    circuit,
    cost_table,
    count,
    cumulative,
    element,
    if_then_else,
    lex_less,
    lex_less_equal,
    maximum,
    minimum,
    no_overlap,
    nvalues,
    precedence,
    regular,
    table,
)
from distcsp.model.problem import Problem
from distcsp.result import Interrupted, RefutedError, Result, Verification

__version__ = VERSION
__all__ = [
    "DistcspError",
    "Expression",
    "InputError",
    "Interrupted",
    "Problem",
    "RefutedError",
    "Result",
    "RunError",
    "Verification",
    "all_different",
    "all_equal",
    "all_of",
    "any_of",
    "array",
    "channel",
    "circuit",
    "cost_table",
    "count",
    "cumulative",
    "element",
    "if_then_else",
    "lex_less",
    "lex_less_equal",
    "load",
    "maximum",
    "minimum",
    "no_overlap",
    "nvalues",
    "precedence",
    "read_trace",
    "regular",
    "replay",
    "run",
    "run_async",
    "save",
    "simulate",
    "solve",
    "table",
    "verify",
]
