"""The manual shows each program of examples/ whole, so test_manual.py runs them."""

from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manual_shows_every_example():
    page = (ROOT / "docs/modelling/examples.md").read_text("utf-8")
    programs = [path.read_text("utf-8") for path in (ROOT / "examples").glob("*.py")]
    assert len(programs) == page.count("```python") > 0
    assert [text for text in programs if f"```python\n{text}```\n\n```output" not in page] == []
