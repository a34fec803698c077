"""Growth from 1,000 to 10,000 agents on Ray, and the expected time under network latency.

Scale: a planted 4-colouring of mean degree 3, one agent a vertex, on 4 actors, each run in a fresh
process. Memory is the peak of the summed proportional set sizes of the driver and all its children.

Latency: the simulator's rounds times the latency, plus its time for all agents' local work.
"""

import contextlib
import json
import subprocess
import sys
import threading
import time

import psutil
from public_instances import CORPUS, have_corpus

import distcsp


def on_ray(algorithm, agents):
    shape = [f"-pnodes={agents}", "-pdegree=3", "-pcolours=4", "-pplanted=yes"]
    command = [sys.executable, "-Pm", "distcsp", "run", "colouring", *shape, "-a", algorithm]
    driver = psutil.Popen([*command, "--actors=4", "--json"], stdout=subprocess.PIPE)
    output = []
    reader = threading.Thread(target=lambda: output.append(driver.stdout.read()))
    reader.start()
    peak = 0
    while reader.is_alive():
        with contextlib.suppress(psutil.Error):
            family = [driver, *driver.children(recursive=True)]
            peak = max(peak, sum(process.memory_full_info().pss for process in family))
        time.sleep(0.2)
    driver.wait()
    result = json.loads(output[0])
    assert result["verification"]["verdict"] == "confirmed"
    metrics = result["metrics"]
    return metrics["messages"], metrics["search_seconds"], metrics["total_seconds"], peak / 1e6


def scale():
    print("| Algorithm | Agents | Messages | Search, s | In all, s | Memory, MB |")
    print("| --- | --- | --- | --- | --- | --- |")
    for algorithm in ("abt", "learn"):
        small, large = on_ray(algorithm, 1000), on_ray(algorithm, 10_000)
        for agents, (messages, search, total, memory) in (("1,000", small), ("10,000", large)):
            figures = f"{messages:,} | {search:.2f} | {total:.1f} | {memory:,.0f}"
            print(f"| {algorithm} | {agents} | {figures} |")
        growth = " | ".join(f"{b / a:.1f}x" for a, b in zip(small, large, strict=True))
        print(f"| {algorithm} | growth | {growth} |", flush=True)


def latency():
    cases = {"bundled meetings": ("meetings", {})}
    if have_corpus("the CSPLib instances in the next table"):
        meetings = CORPUS / "meetings/csplib-046.md"
        cases |= {f"CSPLib {number}, people": (meetings, {"instance": number}) for number in (3, 7)}
    print("\n| Problem | Algorithm | Rounds | 1 ms | 20 ms | 100 ms |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (problem, parameters) in cases.items():
        for algorithm in ("abt", "learn"):
            metrics = distcsp.simulate(problem, parameters=parameters, algorithm=algorithm).metrics
            rounds, work = metrics["rounds"], metrics["search_seconds"]
            times = " | ".join(f"{work + rounds * ms / 1000:,.2f} s" for ms in (1, 20, 100))
            print(f"| {name} | {algorithm} | {rounds:,} | {times} |", flush=True)


if __name__ == "__main__":
    scale()
    latency()
