"""The coordinator's part of `learn`: what it tells the agents first, and concludes at the end."""

from distcsp.protocol.agent import Conclusion, Plan, Report
from distcsp.protocol.local import Outline

from . import provenance
from .handover import NOBODY
from .mediator import appoint
from .order import briefs, initial_weights, ranking


def plan(outline: Outline, mediation: bool) -> Plan:
    """Each agent is told the order, its brief and its mediator. A mediator gets a directory."""
    told = briefs(outline)
    ranks = ranking([initial_weights(agent, brief) for agent, brief in enumerate(told)])
    if not mediation:
        return Plan(ranks, tuple([(brief, NOBODY, None) for brief in told]))
    mediators, directories = appoint(outline, told, ranks)
    return Plan(
        ranks, tuple([(told[a], mediators[a], directories.get(a)) for a in range(len(told))])
    )


def conclude(outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
    names = outline.agents
    disclosed, epochs, derivations, moved = zip(*[r.details for r in reports], strict=True)
    disclosure = {
        names[agent]: {names[other]: count for other, count in sorted(told.items())}
        for agent, told in enumerate(disclosed)
    }
    metrics = {"reorderings": max(epochs), "disclosure": disclosure}
    if moved[0] is not None:
        metrics["constraints_moved"] = len({number for ids in moved for number in ids})
    for agent, report in enumerate(reports):
        if report.verdict == "unsat":
            conflict = provenance.conflict(list(derivations), agent)
            return Conclusion("unsat", None, conflict, metrics)
    if not ended:
        return Conclusion("unknown", None, None, metrics)
    values = {variable: v for report in reports for variable, v in report.values.items()}
    return Conclusion("sat", values, None, metrics)
