"""A method may filter the gauges at one location differently."""

import numpy as np
import pytest

import slamline
from slamline.archive.snapshots import find_snapshot
from slamline.common.errors import InputError
from slamline.report.render import Provenance
from slamline.schemas.method import Method
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from tests.support.archives import Signal, add_trial, new_archive, publish, stored_run


def test_only_the_seat_keeps_what_lies_between_the_two_cutoffs(tmp_path):
    phase = 2 * np.pi * np.arange(8000) / 200
    values = np.sin(phase) + np.sin(17 * phase)
    signals = {place: Signal(values, 200, location=place) for place in ("lcg", "helm seat")}
    add_trial(archive := new_archive(tmp_path), [stored_run(archive, "r", signals)])
    places = {"Helm Seat": {"cutoff": "25 Hz"}, "lgc": {"cutoff": "5 Hz"}}
    with publish(archive, ["peaks"], decomposition={"locations": places}) as tables:
        rms = dict(tables.sql("SELECT location, rms FROM run_stats").fetchall())
        [(warning,)] = tables.sql(
            "SELECT message FROM problems WHERE code = 'location_unknown'"
        ).fetchall()
    assert rms == pytest.approx({"lcg": 0.5**0.5, "helm seat": 1}, rel=0.01)
    assert "no gauge is at 'lgc'; did you mean 'lcg'?" in warning
    seat = slamline.read_signal(tmp_path, "trial", "r", "helm seat", "rigid")
    assert seat.values.std() == pytest.approx(rms["helm seat"])
    assert "at helm seat, kaiser 25 Hz" in Provenance.of(find_snapshot(archive)).filter


def test_a_location_takes_the_shared_settings_that_apply_to_its_filter():
    shared = {"filter": "bessel", "order": 4, "cutoff": "8 Hz"}
    places = {"bow": {"filter": "kaiser"}, "seat": {"cutoff": "0.02 kHz"}}
    method = Method("m", {"decomposition": shared | {"locations": places}})
    settings = Method("m", method.settings)[DecompositionSettings]
    found = [(s.filter, s.order, s.cutoff) for s in map(settings.at, ("bow", "seat", "lcg", None))]
    assert found == [("kaiser", 2, 8), ("bessel", 4, 20), ("bessel", 4, 8), ("bessel", 4, 8)]


@pytest.mark.parametrize(
    ("own", "message"),
    [({"cutof": "5 Hz"}, "did you mean 'cutoff'"), ({"cutoff": 25}, "needs a unit")],
)
def test_a_locations_mistake_is_refused_at_once(own, message):
    with pytest.raises(InputError, match=f"locations.seat.*{message}"):
        Method("m", {"decomposition": {"locations": {"seat": own}}})
