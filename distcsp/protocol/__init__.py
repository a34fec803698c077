"""What an algorithm is written against. What `__all__` lists is public."""

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.claims import ConstraintClaim, NogoodClaim, VariableClaim
from distcsp.protocol.local import Edge, LocalConstraint, LocalProblem, LocalVariable, Outline
from distcsp.protocol.messages import Field, Kind, Role
from distcsp.protocol.optimiser import Optimiser

__all__ = [
    "Agent",
    "Conclusion",
    "ConstraintClaim",
    "Edge",
    "Envelope",
    "Field",
    "Kind",
    "LocalConstraint",
    "LocalProblem",
    "LocalVariable",
    "NogoodClaim",
    "Optimiser",
    "Outline",
    "Parameter",
    "Plan",
    "Report",
    "Role",
    "Setup",
    "VariableClaim",
]
