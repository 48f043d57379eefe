"""The demo's planing craft are within the published conditions, and scatter as real runs do."""

import numpy as np
import pytest

from slamline.analysis.trends.published import PUBLISHED, WAVE_PERIOD_S
from slamline.ingest.ingest import ingest
from slamline.simulate.planing_fleet import write_planing_fleet
from tests.support.archives import new_archive, publish, query


@pytest.mark.system
def test_the_fleet_covers_both_categories_and_follows_no_equation_closely(tmp_path):
    archive = new_archive(tmp_path / "archive")
    ingest(archive, write_planing_fleet(tmp_path / "fleet", run_s=60))
    connection = publish(archive, ["peaks"])
    gates = "stage IN ('quality', 'mounting', 'bandwidth', 'steadiness')"
    assert query(connection, f"FROM results WHERE {gates} AND status = 'done'")
    assert query(connection, f"FROM problems WHERE {gates} OR code LIKE '%_condition%'") == []
    for category, published in PUBLISHED.items():
        runs = query(connection, "FROM run_stats WHERE category = ? AND axis = 'z'", category)
        assert len({run["craft_id"] for run in runs}) == 4
        assert {run["location"] for run in runs} == {"bow", "lcg", "stern", "seat"}
        assert len({run["heading"] for run in runs}) == 5
        for run in runs:
            assert (run["origin"], round(run["duration_s"])) == ("simulated", 60)
            assert published.speed_kn[0] <= run["speed_kn"] <= published.speed_kn[1]
            assert published.hs_ft[0] <= run["hs_ft"] <= published.hs_ft[1]
            assert WAVE_PERIOD_S[0] <= run["wave_period_s"] <= WAVE_PERIOD_S[1]
        head = [r for r in runs if (r["location"], r["heading"]) == ("lcg", "head") and r["a_1_10"]]
        terms = np.array([[1, v := r["speed_kn"], h := r["hs_ft"], v * h] for r in head])
        values = np.array([run["a_1_10"] for run in head])
        residuals = values - terms @ np.linalg.lstsq(terms, values)[0]
        assert 0.1 < residuals.std() / values.mean() < 0.5
