"""Distributed constraint solving for parties who will not pool their data.

What `__all__` lists is public. Other modules may change, except where the manual names them.
"""

import os

# In a checkout, agents/ and scenarios/ lie beside this package; a wheel puts them inside it.
if not os.path.isdir(os.path.join(__path__[0], "agents")):
    __path__.append(os.path.dirname(__path__[0]))

from distcsp.build import VERSION
from distcsp.coordinator.api import read_trace, replay, run, run_async, simulate, solve, verify
from distcsp.coordinator.loading import load
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.model.expression import Expression, all_different, element, maximum, minimum, table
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
    "element",
    "load",
    "maximum",
    "minimum",
    "read_trace",
    "replay",
    "run",
    "run_async",
    "simulate",
    "solve",
    "table",
    "verify",
]
