"""Runs the manual's examples as a reader would: in order, in an empty folder.

An `output` block shows what the example before it prints. Spacing is free, and `...` is anything.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]
BLOCK = re.compile(r"^```(\w+) *(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shows(shown, printed):
    parts = [re.escape("".join(part.split())) for part in shown.split("...")]
    return re.fullmatch(".*".join(parts), "".join(printed.split())) is not None


def test_shown_output_must_match():
    assert shows("x=...\n3 messages", "x=1\n3   messages\n")
    assert not shows("x=...\n3 messages", "x=1\n4 messages\n")
    assert not shows("x=1", "x=1\nand more")


@each_page
def test_examples_run(page, tmp_path):
    (tmp_path / "cluster").symlink_to(ROOT / "cluster")
    env = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    printed = ""
    try:
        for language, name, code in BLOCK.findall(page.read_text(encoding="utf-8")):
            if name:
                (tmp_path / name).write_text(code, encoding="utf-8")
            elif language == "output":
                assert shows(code, printed), f"the page has\n{code}\nfor\n{printed}"
            # Installing and testing are how this test came to run.
            elif language in ("sh", "python") and not code.startswith(("make ", "pip install")):
                shell = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
                command = [*shell, "-c", code]
                done = subprocess.run(
                    command, cwd=tmp_path, env=env, capture_output=True, text=True
                )
                assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
                printed = done.stdout
    finally:
        if (tmp_path / ".cluster.json").exists():
            subprocess.run([sys.executable, "cluster/local.py", "down"], cwd=tmp_path)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor of each link that stays in the repository."""
    found = re.findall(r"\]\((?!https?:)([^#)]*)#?([^)]*)\)", prose(page))
    return [(page.parent / target if target else page, anchor) for target, anchor in found]


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_readme_lists_each_part_and_each_part_its_pages(page):
    index = (ROOT if page.name == "README.md" else page.parent) / "README.md"
    assert page.resolve() in [path.resolve() for path, _ in links(index)]


def test_pages_that_the_code_names_exist():
    folders = ("agents", "benchmarks", "cluster", "distcsp", "examples", "scenarios")
    code = [path.read_text("utf-8") for name in folders for path in (ROOT / name).rglob("*.py")]
    named = {page for text in code for page in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
