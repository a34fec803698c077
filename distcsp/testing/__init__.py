"""The conformance suite, for any algorithm. docs/algorithms/writing-algorithms.md describes it."""

from distcsp.testing.suite import ConformanceError, Tally, check

__all__ = ["ConformanceError", "Tally", "check"]
