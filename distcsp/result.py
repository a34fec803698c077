"""The answer to a problem, with its verdict and its costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from distcsp import registry
from distcsp.errors import InputError, RunError, unknown
from distcsp.model import checker
from distcsp.model.expression import Expression, arrays
from distcsp.model.problem import Problem
from distcsp.model.terms import Value, scope
from distcsp.model.values import is_collection, native, shown

FORMAT = 1
_ALWAYS_SAVED = ("status", "assignment", "algorithm", "compiled", "verification", "metrics")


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
    # The values of variables that serve those in `assignment`, and are no part of the answer.
    auxiliary: dict[str, Value] = field(default_factory=dict)
    # Who gave up what, the dearest first: {"holder", "name", "cost"}.
    concessions: list[dict[str, Any]] = field(default_factory=list)
    # The next best values of a variable that was asked about, each as {"value", "cost", "if"}.
    alternatives: dict[str, list[dict[str, Any]]] | None = None
    # What the display needs to know of this answer when a later run keeps it.
    record: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # Not saved: for a variable that is left out, the note that says why.
    reasons: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    __iter__ = None  # or Python would iterate by asking for result[0], result[1], ...

    def __getitem__(self, key: Any) -> Any:
        """The value of an expression or a variable's name, or the values of an array, list or dict.

        A variable that the answer leaves out has the value None.
        """
        if self.assignment is None:
            raise InputError(f"the result is {self.status}, and has no values")
        if isinstance(key, str):
            if key not in self.assignment and key not in self.unassigned:
                raise unknown("variable", key, self.assignment)
            return self.assignment.get(key)
        if isinstance(key, Mapping):
            return {name: self._item(item) for name, item in key.items()}
        if getattr(key, "ndim", 0) and hasattr(key, "flat"):
            return arrays().evaluated(self._item if key.dtype == object else native, key)
        if is_collection(key):
            return [self[item] if isinstance(item, str) else self._item(item) for item in key]
        if not isinstance(key, Expression):
            raise InputError(f"{shown(key)} is neither an expression nor a variable's name")
        if isinstance(key.term, str):
            return self[key.term]
        if any(self[name] is None for name in scope(key.term)):
            return None
        try:
            value = checker.evaluate(key.term, self.values or self.assignment)
        except checker.NoValueError:
            raise InputError("the expression is undefined for these values") from None
        return value / 10**key.decimals if key.decimals else value

    def _item(self, item: Any) -> Any:
        """Constants may stand among expressions."""
        return self[item] if isinstance(item, Expression) or is_collection(item) else native(item)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and a result file holds. Most fields are left out while unset."""
        unset, data = Result(self.status), {"format": FORMAT}
        for name in SAVED:
            if name in _ALWAYS_SAVED or getattr(self, name) != getattr(unset, name):
                data[name] = getattr(self, name)
        return data | {"verification": vars(self.verification).copy()}

    def _repr_html_(self) -> str:
        """How a notebook shows it. Reports depend on results, so this one is found by name."""
        html: str = registry.load(registry.REPORTS, "notebook")(self)
        return html


SAVED = [f.name for f in fields(Result) if f.name not in ("problem", "values", "reasons")]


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
