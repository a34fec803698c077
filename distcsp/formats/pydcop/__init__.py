"""pyDCOP's YAML: a sum of cost functions, given as tables or as Python that is never run."""

from distcsp.formats.pydcop.reader import PARAMETERS, parse

__all__ = ["PARAMETERS", "parse"]
