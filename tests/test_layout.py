"""The layout that CONTRIBUTING.md describes."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = [
    p for top in ("src", "schemas", "transforms", "flows") for p in (ROOT / top).rglob("*.py")
]


def test_no_folder_has_more_than_18_modules():
    others = (path for top in ("tests", "benchmarks") for path in (ROOT / top).rglob("*.py"))
    sizes = Counter(path.parent for path in [*SOURCE, *others])
    assert [
        folder for folder, size in sizes.items() if size > 18 and folder.name != "commands"
    ] == []


def test_each_package_says_what_belongs_there():
    inits = {path.with_name("__init__.py") for path in SOURCE}
    assert [init for init in inits if not ast.get_docstring(ast.parse(init.read_bytes()))] == []


def test_the_paths_that_guide_a_newcomer_exist():
    paths = re.findall(r"`(\w+/[\w/.]+)`", (ROOT / "CONTRIBUTING.md").read_text("utf-8"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
