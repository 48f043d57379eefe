"""What keeps a green CI meaningful."""

from pathlib import Path

import pytest

CONFTEST = Path(__file__).with_name("conftest.py")


@pytest.mark.parametrize(
    "source",
    [
        "def test(): pytest.skip('no browser')",
        "@pytest.mark.skipif(True, reason='no terraform')\ndef test(): pass",
        "pytest.importorskip('no_such_library')",
    ],
)
@pytest.mark.parametrize("in_ci", ["true", ""])
def test_a_skip_fails_in_ci_only(pytester, monkeypatch, source, in_ci):
    monkeypatch.setenv("CI", in_ci)
    pytester.makeconftest(CONFTEST.read_text("utf-8"))
    pytester.makepyfile(f"import pytest\n{source}")
    outcomes = pytester.runpytest("-p", "no:cacheprovider").parseoutcomes()
    assert ("skipped" in outcomes, bool({"failed", "errors"} & set(outcomes))) == (
        not in_ci,
        bool(in_ci),
    )
