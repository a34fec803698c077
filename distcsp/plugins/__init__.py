"""All that a scenario, a private source, a format, a display or an output needs.

docs/reference/plugins.md describes these names. An algorithm is written against `distcsp.protocol`.
"""

from distcsp.caches import forgetful_cache
from distcsp.display import Display, Drawing, Listing
from distcsp.errors import InputError, unknown
from distcsp.files import replacing
from distcsp.formats import Format, yamltree
from distcsp.formats.source import Source
from distcsp.model import limits
from distcsp.model.expression import Expression
from distcsp.model.functions import all_different, element, maximum, minimum, table
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, const
from distcsp.model.what_if import WhatIf
from distcsp.names import fold
from distcsp.parameters import Parameter, resolve
from distcsp.progress import check_time

# Those that `__all__` does not list are here because programs written for 0.1.0 import them.
from distcsp.registry import (  # noqa: F401
    ALGORITHMS,
    SCENARIOS,
    SOURCES,
    Chooser,
    Scenario,
    load,
    names,
    names_file,
    read_file,
    run_file,
)
from distcsp.report.phrases import some
from distcsp.report.plain import clipped, inert
from distcsp.result import Result
from distcsp.runtime.data_folder import party_path
from distcsp.sources import UnreachableError, leave_note

__all__ = [  # noqa: RUF022
    # The kinds of plug-in
    "Chooser",
    "Display",
    "Format",
    "Scenario",
    # Parameters and errors
    "InputError",
    "Parameter",
    "UnreachableError",
    "resolve",
    "unknown",
    # Stating a problem
    "Expression",
    "Problem",
    "Term",
    "Value",
    "all_different",
    "const",
    "element",
    "maximum",
    "minimum",
    "table",
    # Reading a file
    "Source",
    "check_time",
    "fold",
    "forgetful_cache",
    "leave_note",
    "limits",
    "party_path",
    "yamltree",
    # Showing and saving an answer
    "Drawing",
    "Listing",
    "Result",
    "WhatIf",
    "clipped",
    "inert",
    "replacing",
    "some",
]
