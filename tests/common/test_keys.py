"""A key changes with the code that a module can reach, and with nothing else."""

import importlib
import sys

import pytest

from slamline.common import keys

PACKAGE = {
    "__init__.py": "",
    "stage.py": "from lab.maths.scaling import scale",
    "maths/__init__.py": "from .scaling import scale\nfrom lab.maths.other import shift",
    "maths/scaling.py": "def scale(x):\n    return 2 * x\n",
    "maths/other.py": "def shift(x):\n    return x + 1\n",
}
# What `ast.unparse` or `ast.dump` gives differently in Python 3.11, 3.12 and 3.13.
VARYING_SYNTAX = """
class Row:
    def text(self, cells, width=None):
        for name, (low, high) in cells.items():
            yield f"{name!r:>{width}} {cells['unit']} " f'{low:{width}.3f}{high=}' "\\U0001fae8"
        return lambda: {**cells, None: (1, 1.0, True, b"1", "1", ...)}
"""


@pytest.fixture
def key_of(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        keys._read_module.cache_clear()

    def key(changes=(), start="lab.stage"):
        for name, source in (PACKAGE | dict(changes)).items():
            (tmp_path / "lab" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "lab" / name).write_text(source)
        forget()
        return keys.code_digest(start, follows=lambda package: package == "lab")

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield key
    forget()


TRIPLED = {"maths/scaling.py": "def scale(x):\n    return 3 * x\n"}


@pytest.mark.parametrize(
    "line",
    [
        "from lab.maths.scaling import scale",
        "from .maths.scaling import scale",
        "from .maths import scaling",
        "from .maths import scale",
        "from lab.maths import scale as times",
        "from lab.maths import *",
        "from . import maths",
        "import lab.maths",
        "import lab.maths.other",
        "import lab.maths.scaling as scaling",
        "def late():\n    from .maths import scale",
    ],
)
def test_a_change_to_imported_code_changes_the_key(key_of, line):
    assert key_of({"stage.py": line, **TRIPLED}) != key_of({"stage.py": line})


@pytest.mark.parametrize(
    "init",
    [
        "from .scaling import *",
        "from .scaling import scale as _inner\ndef scale(x):\n    return _inner(x)",
        "from .other import shift as scale\nfrom . import scaling\nscale = scaling.scale",
        "from ..maths.scaling import scale",
    ],
)
def test_a_name_is_followed_through_its_package(key_of, init):
    through = {"stage.py": "from .maths import scale", "maths/__init__.py": init}
    assert key_of({**through, **TRIPLED}) != key_of(through)


@pytest.mark.parametrize("start", ["lab.stage", "lab.maths:scale"])
def test_the_other_names_of_a_package_do_not_count(key_of, start):
    through = {"stage.py": "from .maths import scale"}
    assert key_of({**through, "maths/other.py": "shift = 2"}, start) == key_of(through, start)


def test_comments_docstrings_and_layout_do_not_count(key_of):
    reworded = '"""Maths."""\n\n\ndef scale(x):\n    """Twice."""\n    return (2*x)  # why\n'
    assert key_of({"maths/scaling.py": reworded}) == key_of()


def test_values_that_compare_equal_are_different_code(key_of):
    values = ("1", "1.0", "True", "'1'", "b'1'", "0", "False", "None", "''", "[]", "f''")
    assert len({key_of({"stage.py": f"x = {value}"}) for value in values}) == len(values)


def test_an_optional_import_that_is_absent_is_passed_over_but_a_start_is_not(key_of):
    optional = "try:\n    from .fast.kernel import scale\nexcept ImportError:\n    pass\n"
    assert key_of({"stage.py": optional}) != key_of()
    with pytest.raises(ModuleNotFoundError, match=r"lab\.moved"):
        key_of(start="lab.moved")


def test_every_python_gives_the_same_key(key_of):
    """Python 3.11.7, 3.12.1 and 3.13.0 each gave this value."""
    assert key_of({"stage.py": VARYING_SYNTAX}) == "fa2fa57354f7cb2fcff67094fa717813"
