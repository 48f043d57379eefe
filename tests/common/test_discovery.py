from fractions import Fraction

from slamline.common.discovery import instances_in


def test_declarations_are_found_at_any_depth_and_once_each(tmp_path, monkeypatch):
    files = {
        "__init__.py": "",
        "top.py": "from fractions import Fraction\nTHIRD = Fraction(1, 3)",
        "topic/__init__.py": "",
        "topic/inner/__init__.py": "",
        "topic/inner/deep.py": "from ...top import THIRD\nSIXTH = THIRD / 2",
    }
    for name, source in files.items():
        (tmp_path / "declared" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "declared" / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    assert instances_in("declared", Fraction) == [Fraction(1, 3), Fraction(1, 6)]
