"""The answer to a problem, with its verdict and its costs."""

from dataclasses import dataclass, field
from typing import Any

from distcsp import registry
from distcsp.errors import RunError
from distcsp.model.problem import Problem
from distcsp.model.terms import Value

FORMAT = 1


@dataclass(frozen=True)
class Verification:
    verdict: str  # "confirmed", "unconfirmed", "refuted" or "skipped"
    detail: str = ""


@dataclass
class Result:
    status: str  # "sat", "unsat", "optimal" or "unknown"
    assignment: dict[str, Value] | None = None
    algorithm: str = ""
    compiled: bool = False
    verification: Verification = Verification("skipped")
    metrics: dict[str, Any] = field(default_factory=dict)
    objective: int | float | None = None
    notes: list[str] = field(default_factory=list)
    # Constraints, each as {"constraint": position, "name", "variables", "holders"}:
    conflict: list[dict[str, Any]] | None = None  # those that cannot hold together
    violated: list[dict[str, Any]] | None = None  # those that an over-constrained answer gives up
    unassigned: list[str] = field(default_factory=list)
    moved: dict[str, dict[str, Value | None]] | None = None  # {variable: {"from", "to"}}
    # Not saved. `values` is the assignment in the model's own values, absent ones included.
    problem: Problem | None = field(default=None, repr=False, compare=False)
    values: dict[str, Value] | None = field(default=None, repr=False, compare=False)
    # No solution has a better objective. It comes last, since results may be built by position.
    bound: int | float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and a result file holds."""
        data = {
            "format": FORMAT,
            "status": self.status,
            "assignment": self.assignment,
            "algorithm": self.algorithm,
            "compiled": self.compiled,
            "verification": vars(self.verification).copy(),
            "metrics": self.metrics,
        }
        optional = {
            "objective": self.objective,
            "bound": self.bound,
            "conflict": self.conflict,
            "violated": self.violated,
            "unassigned": self.unassigned or None,
            "moved": self.moved,
            "notes": self.notes or None,
        }
        return data | {key: value for key, value in optional.items() if value is not None}

    def _repr_html_(self) -> str:
        """How a notebook shows it. Reports depend on results, so this one is found by name."""
        html: str = registry.load(registry.REPORTS, "notebook")(self)
        return html


class RefutedError(RunError):
    """Verification showed the answer to be wrong. `result` holds it."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        result = self.result
        answer = f"{result.algorithm} answered {result.status}"
        return f"WRONG ANSWER: {answer}, but {result.verification.detail}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search that had found a solution. `result` holds the best one."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
