"""A cached value is computed once, and a bad cache never changes it."""

from itertools import count

from slamline.common.file_cache import cached_value


def test_a_value_is_kept_for_its_inputs_unless_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("SLAMLINE_CACHE", str(tmp_path))
    compute = count(10).__next__
    assert [cached_value("n", b"a", compute) for _ in range(2)] == [10, 10]
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-1] + b"7")
    assert [cached_value("n", inputs, compute) for inputs in (b"a", b"b", b"a")] == [11, 12, 11]


def test_a_value_needs_no_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SLAMLINE_CACHE", str(tmp_path / "file"))
    assert cached_value("n", b"", lambda: (1, 0.1)) == [1, 0.1]
