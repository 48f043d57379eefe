import numpy as np
import pytest

from slamline.schemas.records.source import HighPass, Segment
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run


def heave(rate_hz, duration_s=600, **fields):
    """0.1 g at 0.2 Hz, where Wf is 0.992."""
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    return Signal(1 + 0.1 * np.cos(2 * np.pi * 0.2 * time_s), rate_hz, **fields)


def test_doses_and_the_records_that_cannot_give_one(tmp_path):
    archive = new_archive(tmp_path)
    broken = [Segment(first=2000 * n, count=2000, rate_hz=100, start_s=30 * n) for n in range(30)]
    signals = {
        "fast": heave(100),
        "slow": heave(4),
        "short": heave(100, 40),
        "broken": heave(100, segments=tuple(broken)),
        "coupled": heave(100, high_pass=HighPass(corner_hz=0.5)),
        "sway": heave(100, axis="y"),
    }
    add_trial(archive, [stored_run(archive, "r", signals)])
    stages = ["motion_sickness", "dynamic_response"]
    connection = publish(archive, stages, exposure={"daily_exposure": "2 h"})

    rows = query(connection, "FROM motion_sickness ORDER BY channel")
    assert [row["channel"] for row in rows] == ["fast", "slow"]
    rms = 0.992 * 0.980665 / 2**0.5
    for row in rows:
        assert row["msdv_m_s1_5"] == pytest.approx(rms * 600**0.5, rel=5e-3)
        assert row["vomiting_pct"] == pytest.approx(rms * 7200**0.5 / 3, rel=5e-3)
        assert row["vomiting_10_pct_h"] == pytest.approx((30 / rms) ** 2 / 3600, rel=1e-2)
    skipped = "SELECT channel, reason FROM results WHERE stage = ? AND status = 'skipped'"
    reasons = dict(connection.execute(skipped, ["motion_sickness"]).fetchall())
    assert "60 s" in reasons["short"]
    assert "unbroken" in reasons["broken"]
    assert "high-pass" in reasons["coupled"]
    assert "not vertical" in reasons["sway"]

    # So far below the spine's frequency, the spring just follows the load.
    (fast,) = query(connection, "FROM dynamic_response WHERE channel = 'fast'")
    assert fast["dri"] == pytest.approx(0.1, rel=2e-3)
