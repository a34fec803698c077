"""Finds the packages and, for wheels, compiles the hot modules with mypyc.

Editable installs and source archives never compile. Nor does a wheel when DISTCSP_COMPILE=0 or
when there is no working C compiler; any other failure to compile fails the build.
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# Glob patterns from the checkout's root.
COMPILED = [
    "distcsp/model/costs.py",
    "distcsp/model/elimination.py",
    "distcsp/model/evaluator.py",
    "distcsp/model/ordering.py",
    "distcsp/model/symbols.py",
    "distcsp/model/terms.py",
    "distcsp/model/validation.py",
    "distcsp/protocol/agent.py",
    "distcsp/protocol/codec.py",
    "distcsp/protocol/optimiser.py",
    "distcsp/protocol/relations.py",
    "distcsp/reference/**/*.py",
    "distcsp/runtime/agent_group.py",
    "distcsp/runtime/bounds.py",
    "distcsp/runtime/exposure.py",
    "distcsp/runtime/simulator/network.py",
    "agents/**/*.py",
]
INTERPRETED = ["__init__.py", "distcsp/reference/api.py"]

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


def hot_modules():
    """The paths of the modules to compile, as they are in a wheel."""
    places = {folder: Path(*package.split(".")) for package, folder in FOLDERS.items()}
    paths = {path for pattern in COMPILED for path in Path().glob(pattern)}
    return sorted(
        str(places[path.parts[0]].joinpath(*path.parts[1:]))
        for path in paths
        if not any(path.match(pattern) for pattern in INTERPRETED)
    )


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
    stage, modules = scratch / "stage", hot_modules()
    for package, folder in FOLDERS.items():
        shutil.copytree(folder, stage.joinpath(*package.split(".")))
    show_progress("translating Python to C")
    with contextlib.chdir(stage):
        built = mypycify(
            MYPY_FLAGS + modules,
            opt_level="2",
            debug_level="0",
            multi_file=True,
            group_name="distcsp._native",
            target_dir=str(scratch / "c"),
        )
    for extension in built:
        # mypyc puts a dotted group's headers in its package's folder, but not the C files.
        extension.include_dirs.append(str(scratch / "c" / "distcsp"))
        # A newer compiler's new warning about generated code must not stop an install.
        flags = [flag for flag in extension.extra_compile_args if flag != "-Werror"]
        # Hidden symbols let the C files call each other directly, not through the linker's table.
        extension.extra_compile_args = flags + ["-fvisibility=hidden"] * (os.name == "posix")
    return built


def common_header(folder):
    """Writes the header that every generated C file starts with, and returns its path.

    The body of a module is a seventh of the C code and runs once, so it is not optimised.
    """
    [declarations] = folder.glob("__native_internal*.h")
    bodies = re.findall(r"char CPyDef_\w+___top_level__\(void\)", declarations.read_text())
    lines = [f'#include "{declarations.name}"', "#if defined(__GNUC__) && !defined(__clang__)"]
    lines += [f'{body} __attribute__((optimize("O0")));' for body in bodies]
    header = folder / "common.h"
    header.write_text("\n".join([*lines, "#endif", ""]))
    return header


def show_progress(text):
    """pip hides what a build prints, so the Makefile names a file that it watches."""
    print(text, flush=True)
    if path := os.environ.get("DISTCSP_BUILD_PROGRESS"):
        with contextlib.suppress(OSError):
            Path(path).write_text(text)


class ParallelBuild(build_ext):
    """Compiles an extension's C files side by side; setuptools takes them one at a time."""

    def build_extensions(self):
        compile_serially = self.compiler.compile
        workers = min(cores(), 8)
        # The library's thread only waits for its C files, so the others need one more.
        self.parallel = workers + 1
        library = max(self.extensions, key=lambda extension: len(extension.sources))
        header = self.precompiled(library)
        sources = [path for extension in self.extensions for path in extension.sources]
        # Even an empty file takes about as long as 10 kB of code does.
        sizes = {path: 10_000 + os.path.getsize(path) for path in sources}
        total, done = sum(sizes.values()), []

        def compile_one(path, options):
            # mypyc's own run-time library has its own headers.
            if header and (Path(path).name.startswith("__native") or path not in library.sources):
                flags = [*options["extra_postargs"], "-include", str(header)]
                options = options | {"extra_postargs": flags, "include_dirs": library.include_dirs}
            objects = compile_serially([path], **options)
            done.append(sizes[path])
            show_progress(f"compiling C, {100 * sum(done) // total}% done")
            return objects

        with ThreadPoolExecutor(workers) as pool:

            def compile_in_parallel(sources, **options):
                largest_first = sorted(sources, key=os.path.getsize, reverse=True)
                found = pool.map(lambda path: compile_one(path, options), largest_first)
                return [path for objects in found for path in objects]

            self.compiler.compile = compile_in_parallel
            super().build_extensions()
        show_progress("packing the wheel")

    def precompiled(self, library):
        """The common header, parsed once and not for each of hundreds of files; or else None."""
        if self.compiler.compiler_type != "unix":
            return None
        header = common_header(Path(library.include_dirs[-1]))
        folders = [f"-I{folder}" for folder in library.include_dirs + self.compiler.include_dirs]
        command = [*self.compiler.compiler_so, *folders, *library.extra_compile_args]
        command += ["-x", "c-header", "-c", str(header), "-o", f"{header}.gch"]
        return header if subprocess.run(command, capture_output=True).returncode == 0 else None


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def wheel_settings(scratch):
    # A fresh build folder keeps deleted modules and stale binaries out of the wheel.
    settings = {"options": {"build": {"build_base": str(scratch / "build")}}}
    if reason := reason_not_to_compile(scratch):
        print(f"warning: distcsp will run interpreted, and slower: {reason}", file=sys.stderr)
        return settings
    return settings | {"ext_modules": extensions(scratch), "cmdclass": {"build_ext": ParallelBuild}}


with tempfile.TemporaryDirectory(prefix="distcsp-build-") as temporary:
    extra = wheel_settings(Path(temporary)) if "bdist_wheel" in sys.argv else {}
    setup(packages=packages(), package_dir=FOLDERS, **extra)
