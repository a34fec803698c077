"""What a scenario, a private source, a format or an output is written against."""

from distcsp.plugins.registry import Chooser, Scenario

__all__ = ["Chooser", "Scenario"]
