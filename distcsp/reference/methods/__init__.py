"""The former path of `reduction`, until the coordinator calls `api.reduce`."""

from distcsp.reference.textbook import reduction

__all__ = ["reduction"]
