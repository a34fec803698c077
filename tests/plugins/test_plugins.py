"""The hooks, used by plug-ins that know nothing of meetings."""

import io
import subprocess
import sys
from types import SimpleNamespace

import pytest
from rich.console import Console

import distcsp
from distcsp import plugins, registry
from distcsp.protocol.portable import from_data, to_data
from distcsp.report.html import page
from distcsp.report.text import render


@pytest.fixture
def install(monkeypatch):
    """Adds an entry point. An exception stands for a plug-in that cannot be imported."""

    def add(group, name, plugin):
        def load():
            if isinstance(plugin, Exception):
                raise plugin
            return plugin

        monkeypatch.setitem(registry._entries(group), name, SimpleNamespace(load=load))

    return add


def shelf():
    problem = plugins.Problem("shelf")
    a, b = (problem.variable(name, [1, 2], owner=name) for name in "ab")
    problem.add(a < b)
    problem.display = {"kind": "shelf"}
    return problem


class Shelf(plugins.Display):
    def read(self, typed, written):
        return typed | {"width": written["width"]}

    def text(self, name, value):
        return f"shelf {value}"

    def listing(self, result, person):
        return self._rows(result.values)

    def drawing(self):
        script = "SHAPES.shelf = drawTable;"
        return plugins.Drawing("shelf", {}, lambda _, p: p, self._rows, script, ".shelf {}")

    def _rows(self, values):
        rows = [(f"<{name}>\x1b", self.text(name, value)) for name, value in values.items()]
        return plugins.Listing(("Book", "Place"), rows, "Top down.")


def test_a_display_reaches_the_terminal_the_notebook_and_the_page(install, tmp_path):
    install(registry.DISPLAYS, "shelf", Shelf)
    result = distcsp.simulate(shelf(), algorithm="abt", trace=tmp_path / "t")
    console = Console(file=io.StringIO())
    console.print(*render(result))
    assert "<b>\\x1b shelf 2 Top down." in " ".join(console.file.getvalue().split())
    row = "<td>&lt;b&gt;\\x1b</td><td>shelf 2</td>"
    assert row in result._repr_html_()
    page.save(tmp_path / "t", tmp_path / "t.html")
    html = (tmp_path / "t.html").read_text()
    assert all(part in html for part in (row, "SHAPES.shelf =", ".shelf {}", "is shelf 1"))
    assert "drawCalendar" not in html


def test_a_display_reads_its_section_of_a_file(install, tmp_path):
    path = tmp_path / "p.yaml"
    path.write_text("variables: {a: 1..2}\ndisplay: {kind: Shelf, width: 08, depth: 08}\n")
    with pytest.raises(distcsp.InputError, match="unknown kind of display 'shelf'"):
        distcsp.load(path)
    install(registry.DISPLAYS, "shelf", Shelf)
    assert distcsp.load(path).display == {"kind": "shelf", "width": "08", "depth": 8}


def test_a_trace_is_reported_without_its_display(tmp_path):
    distcsp.simulate(shelf(), trace=tmp_path / "t")
    page.save(tmp_path / "t", tmp_path / "t.html")
    assert "<td>b</td><td>2</td>" in (tmp_path / "t.html").read_text()


def test_a_format_is_read_though_another_is_broken(install, tmp_path):
    books = plugins.Format("books", lambda s: s.has_signature("^books$"), lambda *_: shelf())
    install(registry.FORMATS, "books", books)
    install(registry.FORMATS, "a-broken", ImportError("no module x"))
    path = tmp_path / "p"
    path.write_text("BOOKS\nversion: 3\n")  # the native format would claim this too
    assert distcsp.load(path).name == "shelf"
    path.write_text("films\n")
    with pytest.raises(distcsp.InputError, match=r"books, .*'a-broken' cannot be loaded: no mod"):
        distcsp.load(path)


def test_an_output_is_chosen_by_its_extension(install, cli, tmp_path):
    calls = []
    install(registry.OUTPUTS, "abc", lambda result, *rest: calls.append((result.status, *rest)))
    path = tmp_path / "queens.ABC"
    assert cli("solve", "queens", "--output", path, "--person", "Ana")[0] == 0
    assert calls == [("sat", str(path), "Ana")]


def test_optional_variables_are_left_out_by_priority():
    problem = plugins.Problem()
    a, b = (problem.variable(name, [0, 1]) for name in "ab")
    problem.add(a + b <= 1)
    problem.optional("a", 0)
    problem.optional("b", 0, priority=1)
    assert distcsp.simulate(problem).status == "unsat"
    result = distcsp.simulate(problem, partial=True)
    assert (result.assignment, result.unassigned) == ({"b": 1}, ["a"])
    for name, absent in (("c", 0), ("a", 2)):
        with pytest.raises(distcsp.InputError):
            problem.optional(name, absent)


def test_annotations_are_copied_and_saved():
    problem = shelf()
    problem.labels["a"], problem.absent = {1: "top"}, {"a": (2, 5)}
    problem.preferred["b"], problem.pins["a"] = 2, "north"
    copy = problem.copy()
    assert copy.annotations == problem.annotations
    copy.pins.clear()
    assert problem.pins == {"a": "north"}
    assert from_data(to_data(problem)).annotations == copy.annotations


def test_the_names_of_the_first_release_remain():
    released = "ALGORITHMS SCENARIOS SOURCES Scenario Chooser names load names_file read_file"
    released += " run_file InputError unknown Problem Parameter"
    assert {*released.split(), *plugins.__all__} <= set(vars(plugins))


def test_help_imports_neither_ray_nor_a_scenario():
    code = (
        "import sys, distcsp.plugins; from distcsp.cli.main import execute; execute(['--help']);"
        "assert not {'ray', 'icalendar', 'distcsp.scenarios'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
