"""Makes one self-contained page from a trace."""

import base64
import hashlib
import html
import json
import os
from importlib import resources
from string import Template
from typing import Any

import msgspec

from distcsp.build import VERSION
from distcsp.display import Drawing
from distcsp.errors import InputError
from distcsp.files import replacing
from distcsp.report.html import bounds, markup
from distcsp.report.html.busiest import Totals
from distcsp.report.html.network import network_of
from distcsp.report.html.sentences import Narrator
from distcsp.report.html.shapes import shape_of
from distcsp.report.html.summary import ReplaySummary
from distcsp.report.html.wording import Wording, counted
from distcsp.report.plain import clipped
from distcsp.result import Result
from distcsp.traces.reading import Search, Trace, read_trace


def save(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> list[str]:
    """Returns the page's notices: what the trace lacks, and what the page leaves out."""
    trace = read_trace(source)
    if os.path.exists(target) and os.path.samefile(source, target):
        raise InputError(f"cannot write {target}: it is the trace itself")
    page, notices = _render(trace, _result(trace, source))
    with replacing(target) as file:
        file.write(page)
    return notices


def _result(trace: Trace, source: str | os.PathLike[str]) -> Result | None:
    if trace.result is None:
        return None
    try:
        result = msgspec.convert(trace.result, Result)
        markup.verdict(result), markup.remarks(result)  # they read what has no declared type
        bounds.chart(result.metrics.get("history", ()))
    except (msgspec.ValidationError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: the trace's result is damaged: {error}") from None
    return result


def _render(trace: Trace, result: Result | None) -> tuple[str, list[str]]:
    search = trace.search
    words = Wording(search.problem)
    shape, narrator = shape_of(words), Narrator(words, search.kinds, search.agents)
    summary = ReplaySummary(search, narrator, shape)
    totals = Totals(summary.traffic, narrator.grammars)
    load = [
        totals.agents[a].total() if a in totals.agents else 0 for a in range(len(search.agents))
    ]
    network = network_of(
        search, {ends: roles.total() for ends, roles in totals.links.items()}, load
    )
    notices = [*_notices(trace, result, summary), *network.notices, *filter(None, [shape.notice])]
    answer = words.positions(result.assignment) if result and result.assignment else None
    speakers = {agent for step in summary.steps for agent in (step.sender, *step.receivers)}
    data = {
        "messages": search.count,
        "microseconds": search.runtime.get("name") == "ray",
        "agents": {a: (clipped(search.agents[a]), network.nodes[a]) for a in sorted(speakers)},
        "owners": [network.nodes[owner] for owner in search.owners[: shape.size]],
        "kinds": [(clipped(grammar.name), grammar.role) for grammar in narrator.grammars],
        "network": network.data,
        "shape": shape.data,
        "tinted": shape.drawing is not None and shape.drawing.tinted,
        "speeches": summary.speeches,
        "steps": summary.steps,
        "ending": _ending(result, search),
        "answered": answer is not None,
        "final": shape.spots(summary.values if answer is None else answer),
    }
    seen = {"agents": len(search.agents), "messages": search.count, "rounds": summary.rounds}
    served = words.positions(result.auxiliary) if result and shape.drawing else {}
    listing = markup.listing(words, shape, answer | served)[0] if answer else ""
    style, script = _style_and_script(shape.drawing)
    page = Template(_asset("page.html")).substitute(
        totals.charts(search.agents),
        policy=_policy(style, script),
        title=html.escape(clipped(search.problem.name)),
        algorithm=markup.text(clipped(search.algorithm)),
        setting=markup.text(_setting(search)),
        verdict=markup.verdict(result) if result else markup.banner("unknown", "Cut short", ""),
        costs=markup.costs(result.metrics if result else seen),
        notices="".join(f"<li>{markup.text(notice)}</li>" for notice in notices),
        remarks=markup.remarks(result) if result else "",
        bounds=bounds.chart(result.metrics.get("history", ())) if result else "",
        listing=listing,
        version=VERSION,
        style=style,
        script=script,
        data=_embedded(data),
    )
    return page, notices


def _notices(trace: Trace, result: Result | None, summary: ReplaySummary) -> list[str]:
    count, notices = trace.search.count, []
    if result is None:
        notices.append(
            f"This trace was cut short after {counted(count, 'message')}, so it has no verdict. "
            "The page shows the run as far as it was recorded."
        )
    if len(trace.searches) > 1:
        number = next(n for n, search in enumerate(trace.searches, 1) if search is trace.search)
        notices.append(
            f"The run made {len(trace.searches):,} searches. "
            f"The replay and the charts show search {number:,}."
        )
    # A time limit may stop a run between counting a message and recording it.
    elif result and _ended(result) and result.metrics.get("messages", count) != count:
        notices.append(
            f"The trace holds {counted(count, 'message')}, "
            f"but the run counted {result.metrics['messages']}."
        )
    if summary.kept < count:
        notices.append(
            f"This run is summarised: the replay shows {summary.kept:,} of its {count:,} messages, "
            "in stretches from start to end. The values and the charts take in every message."
        )
    return notices


def _ended(result: Result) -> bool:
    """Whether the search surely ended by itself. An optimiser may be stopped with a solution."""
    stopped = ("unknown", "sat") if "history" in result.metrics else ("unknown",)
    return result.status not in stopped


def _ending(result: Result | None, search: Search) -> str:
    if result is None:
        return "The trace stops here."
    if result.verification.verdict == "refuted":
        return "The agents ended here, but verification showed their answer to be wrong."
    after = counted(search.count, "message")
    if result.status == "unknown":
        return f"The search stopped without an answer, after {after}."
    if result.status == "unsat":
        return f"After {after}, the agents conclude that there is no solution."
    if result.status == "optimal":
        return f"After {after}, the agents have a solution, and know that none is better."
    return f"After {after}, the agents have a solution."


def _setting(search: Search) -> str:
    runtime = search.runtime
    options = ", ".join(f"{key}={value}" for key, value in search.options.items())
    parts = [search.algorithm, options, "on Ray" if runtime.get("name") == "ray" else "simulated"]
    parts += [
        f"{k} {runtime[k]}" for k in ("delay", "faults") if runtime.get(k) not in (None, "none")
    ]
    return " · ".join(map(clipped, filter(None, [*parts, f"seed {search.seed}"])))


def _style_and_script(drawing: Drawing | None) -> tuple[str, str]:
    """A plug-in's script adds to what shapes.js defines, before replay.js uses that."""
    style, script = (drawing.style, drawing.script) if drawing else ("", "")
    scripts = [*map(_asset, ("dom.js", "network.js", "shapes.js")), script, _asset("replay.js")]
    return _asset("page.css") + style, "\n".join(scripts)


def _asset(name: str) -> str:
    return resources.files("distcsp.report.html").joinpath(name).read_text("utf-8")


def _policy(style: str, script: str) -> str:
    """Nothing may load, and nothing may run but this style and this script."""

    def digest(source: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

    return (
        f"default-src 'none'; style-src {digest(style)}; script-src {digest(script)}; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )


def _embedded(data: dict[str, Any]) -> str:
    """JSON without "<", which alone could end its element or open a comment in it."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
