"""The manual is whole and current."""

import ast
import re
import runpy
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from slamline.analysis.extremes.exceedance import Verdict
from slamline.common.errors import InputError
from slamline.schemas.table import all_tables

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
FRONT = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "examples/README.md")]
PAGES = [page for page in (*FRONT, *MANUAL) if page.exists()]
SOURCE = [
    path
    for folder in ("src/slamline", "schemas", "transforms", "flows")
    for path in sorted((ROOT / folder).rglob("*.py"))
]

# `slamline extremes` prints these in brackets, as codes.
VERDICTS = set(get_args(Verdict)) - {"ok"}
# For a code that is an f-string: its fixed start, and what may follow.
ENDINGS = {"long_term_": VERDICTS}


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The path and anchor of each link within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        file, _, anchor = target.partition("#")
        yield (page.parent / file if file else page).resolve(), anchor


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]().items():
        assert path.read_text("utf-8") == text, "run `make docs`"


def test_every_table_and_column_is_described():
    described = [each for t in all_tables().values() for each in (t, *t.served_columns)]
    assert [each.name for each in described if not each.doc] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_or_the_index_lists_every_page():
    lists = (ROOT / "README.md", ROOT / "docs" / "README.md")
    listed = {path for page in lists for path, _ in links(page)}
    assert [page for page in MANUAL if page.resolve() not in listed] == []


def test_the_tests_and_benchmarks_that_the_manual_names_exist():
    text = "\n".join(page.read_text("utf-8") for page in MANUAL)
    paths = re.findall(r"(?<![\w/])(?:tests|benchmarks)/[\w/-]+(?:\.py)?", text)
    modules = re.findall(r"python -m ((?:tests|benchmarks)[\w.]+)", text)
    named = {*paths, *(module.replace(".", "/") + ".py" for module in modules)}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def nodes(tree, *kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def is_code(node):
    value = node.value if isinstance(node, ast.Constant) else None
    return isinstance(value, str) and bool(re.fullmatch(r"[a-z][a-z0-9_]+", value))


def code_positions(tree):
    """The functions and records that take a `code`, and its position among their arguments."""
    for node in nodes(tree, ast.FunctionDef, ast.ClassDef):
        if isinstance(node, ast.FunctionDef):
            names = [arg.arg for arg in node.args.args if arg.arg != "self"]
        else:
            names = [name_of(line.target) for line in node.body if isinstance(line, ast.AnnAssign)]
        # A stage record's `code` is a digest of source code.
        if "code" in names and node.name not in ("__init__", "StageRecord"):
            yield node.name, names.index("code")


def code_arguments(tree, positions):
    """Every expression that a module passes as a code."""
    positions = dict(positions)
    for line in nodes(tree, ast.Assign):
        if name_of(getattr(line.value, "func", None)) == "partial":
            wrapped, *given = line.value.args
            if positions.get(name_of(wrapped), -1) >= len(given):
                positions[name_of(line.targets[0])] = positions[name_of(wrapped)] - len(given)
    for call in nodes(tree, ast.Call):
        called, *args = call.args if name_of(call.func) == "partial" else (call.func, *call.args)
        if (position := positions.get(name_of(called))) is not None:
            yield from args[position : position + 1]
            yield from (keyword.value for keyword in call.keywords if keyword.arg == "code")


def values_of_a_variable_code(tree):
    """Codes in (code, message) pairs, in a loop's list of values, or as `getattr`'s default."""
    for pair in nodes(tree, ast.Tuple):
        if len(pair.elts) == 2 and is_code(pair.elts[0]) and " " in ast.unparse(pair.elts[1]):
            yield pair.elts[0]
    for loop in nodes(tree, ast.For):
        names = [name_of(target) for target in getattr(loop.target, "elts", ())]
        if "code" in names:
            yield from (row.elts[names.index("code")] for row in getattr(loop.iter, "elts", ()))
    for line in nodes(tree, ast.Assign):
        if name_of(line.targets[0]) == "code":
            yield getattr(line.value, "args", [line.value])[-1]


def codes_of(expression, tree):
    match expression:
        case ast.Constant(code):
            return {code}
        case ast.IfExp(_, first, second):
            return codes_of(first, tree) | codes_of(second, tree)
        case ast.JoinedStr([ast.Constant(start), _]) if start in ENDINGS:
            return {start + ending for ending in ENDINGS[start]}
        case ast.Attribute(attr="code"):
            return set()  # Passed on from an error or finding, and counted where that is made.
        case ast.Name("code"):
            if dict(code_positions(tree)):
                return set()  # The argument of a helper, whose callers are searched.
            if codes := {node.value for node in values_of_a_variable_code(tree) if is_code(node)}:
                return codes
    raise AssertionError(f"cannot tell the codes of `{ast.unparse(expression)}`; pass a literal")


def codes_in(sources):
    trees = [ast.parse(source) for source in sources]
    positions = dict(pair for tree in trees for pair in code_positions(tree))
    positions |= {"InputError": 1, "FleetFinding": 1}
    arguments = ((each, tree) for tree in trees for each in code_arguments(tree, positions))
    return {code for each, tree in arguments for code in codes_of(each, tree)}


def test_every_problem_code_is_described_once_and_none_is_gone():
    topics = tomllib.loads((ROOT / "docs" / "problems.toml").read_text("utf-8")).values()
    described = [code for topic in topics for code in topic]
    found = codes_in(path.read_text("utf-8") for path in SOURCE)
    found |= {*VERDICTS, InputError("with the default code").code}
    assert sorted(found - set(described)) == [], "describe these in docs/problems.toml"
    assert sorted(set(described) - found) == [], "remove these from docs/problems.toml"
    assert len(described) == len(set(described))
    assert all(len(entry) == 3 and all(entry) for topic in topics for entry in topic.values())


def test_the_search_for_codes_follows_helpers_and_refuses_what_it_cannot_read():
    helper = "def fail(code): raise InputError('why', code)\nfail('first' if a else 'second')"
    alias = "error = partial(InputError, 'why')\nerror('third')\nInputError('why', code='fourth')"
    assert codes_in([helper, alias]) == {"first", "second", "third", "fourth"}
    with pytest.raises(AssertionError, match="pass a literal"):
        codes_in(["InputError('why', choose())"])
