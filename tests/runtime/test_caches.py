"""Nothing of a run stays in the caches of an actor that waits for the next."""

import ast
from pathlib import Path

from distcsp.caches import forget_all, forgetful_cache

ROOT = Path(__file__).parents[2]
# These are given nothing that comes from a problem.
HARMLESS = {"_entries", "actor_class", "_built_in_sources", "_grammar", "_names"}


def test_a_cache_lasts_until_it_is_forgotten():
    made = forgetful_cache(4)(lambda key: [key])
    first = made("a")
    assert made("a") is first
    forget_all()
    assert made("a") is not first


def lasting_caches(node):
    """What functools caches at the level of a module or a class."""
    for child in node.body:
        if isinstance(child, ast.ClassDef):
            yield from lasting_caches(child)
            continue
        is_function = isinstance(child, ast.FunctionDef)
        for part in child.decorator_list if is_function else [child]:
            names = {getattr(n, "id", None) or getattr(n, "attr", None) for n in ast.walk(part)}
            if names & {"cache", "lru_cache"}:
                yield child.name if is_function else ast.unparse(child)


def test_every_other_cache_of_the_process_is_known_to_be_harmless():
    folders = [ROOT / name for name in ("distcsp", "agents", "scenarios")]
    trees = [ast.parse(path.read_bytes()) for folder in folders for path in folder.rglob("*.py")]
    assert {name for tree in trees for name in lasting_caches(tree)} == HARMLESS
