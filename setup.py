"""Finds the packages and, for wheels, compiles the hot modules with mypyc.

Editable installs and source archives never compile. Nor does a wheel when DISTCSP_COMPILE=0 or
when there is no working C compiler; any other failure to compile fails the build.
"""

import contextlib
import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import find_namespace_packages, setup
from setuptools.errors import CCompilerError, ExecError, PlatformError

# The modules that runs spend their time in, by `benchmarks/compiling.py --profile`, and the base
# classes and subclasses that must be compiled with them. Each group becomes one library, and the
# libraries are compiled side by side.
COMPILED = {
    "kernel": {
        "model": "evaluator symbols terms validation",
        "protocol": "agent codec optimiser relations",
        "runtime": "agent_group bounds exposure simulator/network",
        "agents": "abt/* awc cpa/concdb cpa/cpa_search cpa/route",
        "agents/common": "assignments guard kinds nogoods slices variable_state view",
    },
    "solver": {
        "reference": "engine/* posting/cliques posting/network propagators/*",
        "reference/search": (
            "depth_first enumeration heuristics inference lookback optimise two_way values"
        ),
        "reference/bounds": "and_or buckets linear_search prover",
    },
    "defaults": {
        "agents/learn": "chooser greedy masks nogoods order scan",
        "agents/learn/sat": "formula lists relations",
        "agents/optimise": "dpop/min_fill",
        "agents/optimise/improve": "channels layout mailbox",
    },
}

# A top-level `agents` would clash with another project's package of that name.
FOLDERS = {"distcsp": "distcsp", "distcsp.agents": "agents", "distcsp.scenarios": "scenarios"}

# Other libraries are untyped to mypyc, so the same code is built whatever is installed.
MYPY_FLAGS = [
    "--config-file=",
    "--no-site-packages",
    "--ignore-missing-imports",
    "--follow-imports=silent",
]


def packages():
    found = list(FOLDERS)
    for package, folder in FOLDERS.items():
        found += [f"{package}.{name}" for name in find_namespace_packages(folder)]
    return found


def paths_of(group):
    """The group's files, in a tree that is laid out as the wheel is."""
    found = []
    for folder, patterns in group.items():
        for pattern in patterns.split():
            paths = sorted(Path("distcsp", folder).glob(f"{pattern}.py"))
            assert paths, f"there is no {folder}/{pattern}.py"
            found += [str(path) for path in paths if path.name != "__init__.py"]
    return found


def reason_not_to_compile(scratch):
    if os.environ.get("DISTCSP_COMPILE") == "0":
        return "DISTCSP_COMPILE is 0"
    # setuptools supplies distutils on every Python version.
    from distutils.ccompiler import new_compiler
    from distutils.sysconfig import customize_compiler

    probe = scratch / "probe.c"
    probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
    headers = [sysconfig.get_path("include"), sysconfig.get_path("platinclude")]
    try:
        compiler = new_compiler()
        customize_compiler(compiler)
        compiler.compile([str(probe)], output_dir=str(scratch), include_dirs=headers)
    except (CCompilerError, ExecError, PlatformError, OSError):
        return "no working C compiler with Python's headers was found"
    return None


def extensions(scratch):
    from mypyc.build import mypycify

    # mypyc names a module by its path, so it needs the tree laid out as in the wheel.
    stage = scratch / "stage"
    for package, folder in FOLDERS.items():
        shutil.copytree(folder, stage.joinpath(*package.split(".")))
    with contextlib.chdir(stage):
        groups = [(paths_of(group), f"distcsp._{name}") for name, group in COMPILED.items()]
        built = mypycify(
            MYPY_FLAGS + [path for paths, _ in groups for path in paths],
            opt_level="1",  # 2 takes three times as long to compile, and runs no faster
            debug_level="0",
            separate=groups,
            target_dir=str(scratch / "c"),
        )
    for extension in built:
        # mypyc puts a dotted group's headers in its package's folder, but not the C files.
        extension.include_dirs.append(str(scratch / "c" / "distcsp"))
        # A newer compiler's new warning about generated code must not stop an install. Hidden
        # symbols let functions call each other directly, not through the linker's table.
        flags = ["-w", "-fvisibility=hidden"] if os.name == "posix" else []
        extension.extra_compile_args = extension.extra_compile_args + flags
    return built


def wheel_settings(scratch):
    # A fresh build folder keeps deleted modules and stale binaries out of the wheel.
    build = {"build_base": str(scratch / "build"), "parallel": len(COMPILED)}
    settings = {"options": {"build": build}}
    if reason := reason_not_to_compile(scratch):
        print(f"warning: distcsp will run interpreted, and slower: {reason}", file=sys.stderr)
        return settings
    return settings | {"ext_modules": extensions(scratch)}


with tempfile.TemporaryDirectory(prefix="distcsp-build-") as temporary:
    extra = wheel_settings(Path(temporary)) if "bdist_wheel" in sys.argv else {}
    setup(packages=packages(), package_dir=FOLDERS, **extra)
