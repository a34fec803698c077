"""One run of a comparison, as a Ray task."""

from typing import Any

from distcsp import registry
from distcsp.comparison.design import Design, Trial
from distcsp.comparison.run_log import MEASURES
from distcsp.coordinator import api
from distcsp.protocol.portable import from_data
from distcsp.result import RefutedError


def measure(
    design: Design, trial: Trial, problem: dict[str, Any], code: bytes | None
) -> dict[str, object]:
    """`code` is that of an algorithm given as a file."""
    try:
        result = api.simulate(
            from_data(problem),
            algorithm=trial.algorithm if code is None else registry.run_file(trial.algorithm, code),
            options={key: text for key, text in trial.options if text},
            agents=design.agents,
            delay=design.delay,
            seed=trial.seed,
            timeout=design.timeout,
            optimise=design.optimise,
        )
    except RefutedError as error:
        result = error.result
    found = result.metrics | {"status": result.status, "verdict": result.verification.verdict}
    return {name: found[name] for name in MEASURES} | {
        "objective": result.objective,
        "bound": result.bound,
        "maximise": result.problem is not None and result.problem.maximises,
        "history": found.get("history", []),
        "constraints_moved": found.get("constraints_moved") or 0,
    }
