"""The architecture's rules about imports, read from the source, and what is installed."""

import ast
import graphlib
import os
import sysconfig
from collections import Counter
from importlib import metadata
from pathlib import Path

import pytest

import distcsp
from distcsp.model import terms

ROOT = Path(__file__).parent.parent
FOLDERS = {"distcsp": "distcsp", "agents": "distcsp.agents", "scenarios": "distcsp.scenarios"}
# Its variables, constraints and store point at each other, so their annotations must too.
ENGINE = "distcsp.reference.engine"

# A part may import only from the layers before its own. "" is the package's own __init__.py.
LAYERS = (
    {"caches", "context"},
    {"errors", "names", "progress"},
    {"model", "parameters", "files"},
    {"build", "protocol", "reference"},
    {"registry"},
    {"result", "sources"},
    {"display", "runtime"},
    {"formats", "traces"},
    {"coordinator"},
    {"report", "testing"},
    {"comparison", "plugins"},
    {"agents", "cli", "scenarios"},
    {"", "__main__"},
)


def sources():
    for folder, package in FOLDERS.items():
        for path in (ROOT / folder).rglob("*.py"):
            parts = [package, *path.relative_to(ROOT / folder).with_suffix("").parts]
            yield ".".join(parts).removesuffix(".__init__"), ".".join(parts[:-1]), path


def is_for_types(node):
    return isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")


def imported(node, package, modules):
    """The project's modules that a syntax tree imports, inside functions and for types too."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in modules)
    elif isinstance(node, ast.ImportFrom):
        anchor = [package.rsplit(".", node.level - 1)[0]] if node.level else []
        base = ".".join(anchor + ([node.module] if node.module else []))
        if base in modules:
            named = (f"{base}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else base for name in named)
    elif not (package == ENGINE and is_for_types(node)):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, package, modules)


@pytest.fixture(scope="module")
def graph():
    modules = {module for module, _, _ in sources()}
    found = {
        module: set(imported(ast.parse(path.read_bytes()), package, modules)) - {module}
        for module, package, path in sources()
    }
    assert "distcsp.model.terms" in found["distcsp.model.problem"]
    assert "distcsp.scenarios.sampling" in found["distcsp.scenarios.colouring"]
    return found


def part(module):
    return f"{module}.".split(".")[1]


def crossings(graph):
    return [(a, b) for a, targets in graph.items() for b in targets if part(a) != part(b)]


def test_no_cycles(graph):
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_imports_point_down(graph):
    rank = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    assert {part(module) for module in graph} == set(rank)
    assert [(a, b) for a, b in crossings(graph) if rank[part(a)] <= rank[part(b)]] == []


def test_scenarios_use_only_the_public_module(graph):
    assert {b for a, b in crossings(graph) if part(a) == "scenarios"} == {"distcsp.plugins"}


def test_the_core_does_not_use_the_public_module(graph):
    users = {part(a) for a, b in crossings(graph) if part(b) == "plugins"}
    assert users <= {"agents", "scenarios"}


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_bytes()) for _, _, path in sources()]
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_imports_an_algorithm_or_a_scenario(graph):
    assert [(a, b) for a, b in crossings(graph) if part(b) in ("agents", "scenarios")] == []


def test_the_checker_shares_no_evaluation_with_solvers(graph):
    own = {"distcsp.model.checker", "distcsp.model.definitions"}
    allowed = own | {"distcsp.model.problem", "distcsp.model.terms"}
    allowed |= {"distcsp.errors", "distcsp.model.limits", "distcsp.progress"}
    assert all(graph[module] <= allowed for module in own)
    assert {a for a, targets in graph.items() if "distcsp.model.definitions" in targets} <= own


@pytest.mark.skipif(not os.environ.get("DISTCSP_TEST_WHEEL"), reason="not run by `make test`")
class TestInstalledWheel:
    def test_is_what_the_tests_import(self):
        assert Path(distcsp.__file__).parent.parent.samefile(sysconfig.get_path("platlib"))

    def test_is_compiled_when_that_is_required(self):
        pure = "Root-Is-Purelib: true" in metadata.distribution("distcsp").read_text("WHEEL")
        assert terms.__file__.endswith(".py") == pure
        assert not (pure and os.environ.get("DISTCSP_COMPILE") == "1")

    def test_has_one_top_level_package(self):
        tops = {path.parts[0] for path in metadata.files("distcsp")}
        assert {top for top in tops if top != ".." and not top.endswith("-info")} == {"distcsp"}

    def test_has_every_source_and_data_file(self):
        installed = Path(distcsp.__file__).parent.parent
        for folder, package in FOLDERS.items():
            for path in (ROOT / folder).rglob("[!.]*.*"):
                if path.suffix != ".pyc":
                    inside = path.relative_to(ROOT / folder)
                    assert installed.joinpath(*package.split("."), inside).exists()
