"""Whether loading is linear: RLFAP scen11 against ten disjoint copies of it, in each format.

Both sizes are written to a temporary folder and read back in this process, in turn, so that they
meet the same load. A time is the least CPU time of three reads. Memory is the peak that
tracemalloc sees during a fourth. XCSP 2, which distcsp does not write, is made by repeating the
public file's variables and constraints under new names.

    DISTCSP_CORPUS=... python benchmarks/loading.py [COPIES]
"""

import os
import re
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from public_instances import CORPUS, have_corpus

from distcsp import Problem, formats
from distcsp.formats import writing
from distcsp.formats.source import Source


def renamed(term, prefix):
    if isinstance(term, str):
        return prefix + term
    if isinstance(term, int) or term[0] == "const":
        return term
    return (term[0], *[renamed(argument, prefix) for argument in term[1:]])


def repeated(problem, copies):
    larger = Problem(problem.name)
    for prefix in (f"k{copy}" for copy in range(copies)):
        for name, domain, _ in problem.variables.values():
            larger.variable(prefix + name, domain)
        for constraint in problem.constraints:
            larger.add(renamed(constraint.term, prefix))
    return larger


def repeated_xcsp2(text, copies):
    def repeat(section):
        bodies = (re.sub(r"\b([VC]\d+)\b", rf"k{copy}\1", section[2]) for copy in range(copies))
        return f"<{section[1]}>{''.join(bodies)}</{section[1]}>"

    return re.sub(r"(?s)<(variables|constraints)\b[^>]*>(.*?)</\1>", repeat, text)


def seconds(path, constraints):
    start = time.process_time()
    problem = formats.read(path)
    spent = time.process_time() - start
    assert len(problem.constraints) == constraints
    return spent


def megabytes(path):
    tracemalloc.start()
    formats.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    copies = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    if not have_corpus("the loading of scen11"):
        return
    original = CORPUS / "xcsp2/plain/scen11.xml.xz"
    problem = formats.read(original)
    print(f"| Format | scen11, s | {copies} copies, s | Time ratio | MB | MB | Memory ratio |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for name in (*writing.WRITERS, "xcsp2"):
            paths = {size: os.path.join(folder, f"{name}-{size}") for size in (1, copies)}
            for size, path in paths.items():
                if name == "xcsp2":
                    Path(path).write_text(repeated_xcsp2(Source.open(original).text, size), "utf-8")
                else:
                    writing.save(repeated(problem, size), path, name)
            rounds = [
                [seconds(path, size * len(problem.constraints)) for size, path in paths.items()]
                for _ in range(3)
            ]
            small, large = map(min, zip(*rounds, strict=True))
            little, much = map(megabytes, paths.values())
            print(
                f"| {name} | {small:.3f} | {large:.3f} | {large / small:.1f} "
                f"| {little:.1f} | {much:.1f} | {much / little:.1f} |"
            )


if __name__ == "__main__":
    main()
