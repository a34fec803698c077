"""What an algorithm is written against. What `__all__` lists is public."""

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Edge, LocalConstraint, LocalProblem, LocalVariable, Outline
from distcsp.protocol.messages import Field, Kind
from distcsp.protocol.optimiser import Optimiser

__all__ = [
    "Agent",
    "Conclusion",
    "Edge",
    "Envelope",
    "Field",
    "Kind",
    "LocalConstraint",
    "LocalProblem",
    "LocalVariable",
    "Optimiser",
    "Outline",
    "Parameter",
    "Plan",
    "Report",
    "Setup",
]
