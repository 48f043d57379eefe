"""Scores of the impact stages against the simulator's truth and against endaq.

`python -m tests.support.impact_scores` prints the figures that the manual gives.
"""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from slamline.analysis.motion.shock_spectrum import shock_response_spectrum
from slamline.analysis.trends.published import PUBLISHED
from slamline.simulate.planing_record import fore_aft_g, pitch_rate_deg_s, planing_record
from slamline.simulate.slams import draw_slams
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

# Category, A1/100 and A1/10 in g.
RIDES = (("A", 5.6, 3.7), ("A", 3.9, 2.5), ("B", 3.2, 2.0))


def simulated(seed=0, rate_hz=200.0, duration_s=180.0, ride=RIDES[0], gauge=None):
    category, a_1_100, a_1_10 = ride
    rng = np.random.default_rng(seed)
    slams = draw_slams(rng, duration_s, a_1_100, a_1_10, PUBLISHED[category].pulse)
    return planing_record(rng, slams, duration_s, rate_hz, gauge)


def three_channels(record, pitch_sign=1):
    rng, rate_hz = np.random.default_rng(1), record.rate_hz
    pitch = pitch_sign * pitch_rate_deg_s(rng, record)
    return {
        "z": Signal(record.recorded_g, rate_hz),
        "x": Signal(fore_aft_g(rng, record), rate_hz, axis="x"),
        "pitch": Signal(pitch, rate_hz, "angular_rate", axis="y"),
    }


def matched(connection, run_id, slams, channel="z"):
    """For each true slam, the impact whose peak lies within it, or None."""
    rows = query(connection, "FROM impacts WHERE run_id = ? AND channel = ?", run_id, channel)
    spans = zip(slams.onset_s, slams.end_s, strict=True)
    return [next((r for r in rows if start < r["time_s"] < end), None) for start, end in spans]


def column(rows, name):
    return np.array([(row or {}).get(name) for row in rows], dtype=float)


def score(folder, rate_hz, seeds):
    """Every slam's true peak, relative error of ΔV, nearness to an end, and true and found type."""
    archive = new_archive(folder)
    records = {
        f"{seed}-{n}": simulated(10 * seed + n, rate_hz, ride=ride)
        for seed in seeds
        for n, ride in enumerate(RIDES)
    }
    add_trial(archive, [stored_run(archive, k, three_channels(r)) for k, r in records.items()])
    connection = publish(archive, ["impacts"])
    rows = [row for k, record in records.items() for row in matched(connection, k, record.slams)]

    def truth(name):
        return np.concatenate([getattr(record.slams, name) for record in records.values()])

    return {
        "peak_g": truth("peak_g"),
        "error": column(rows, "delta_v_m_s") / truth("delta_v_m_s") - 1,
        "duration_error": column(rows, "duration_s") / truth("duration_s") - 1,
        "near_edge": column(rows, "near_edge") == 1,
        "types": Counter(
            (str(true), row and row["slam_type"])
            for true, row in zip(truth("slam_type"), rows, strict=True)
        ),
    }


def landings(folder, motions):
    """The impact found for each landing of the physical model from a flight of 0.1 s or more.

    Each has the truth beside it. A landing is stern first if the keel is first wet aft, and the
    bow is then thrown down at over 150°/s² before the slam.
    """
    archive, found = new_archive(folder), []
    runs = [
        {
            "z": Signal(motion.cg_z_g, motion.rate_hz),
            "x": Signal(motion.cg_x_g, motion.rate_hz, axis="x"),
            "pitch": Signal(motion.pitch_rate_deg_s, motion.rate_hz, "angular_rate", axis="y"),
        }
        for motion in motions
    ]
    add_trial(archive, [stored_run(archive, str(i), signals) for i, signals in enumerate(runs)])
    connection = publish(archive, ["impacts"])
    for i, motion in enumerate(motions):
        rows = query(connection, "FROM impacts WHERE run_id = ? AND NOT near_edge", str(i))
        peaks, airborne = np.round(column(rows, "time_s") * motion.rate_hz), motion.airborne
        for entry, contact_m in zip(*motion.entries(), strict=True):
            airborne_s = np.argmin(airborne[entry - 1 :: -1]) / motion.rate_hz
            soon = np.flatnonzero((peaks >= entry) & (peaks < entry + 0.4 * motion.rate_hz))
            if airborne_s < 0.1 or not len(soon):
                continue
            landing = slice(entry - 1, int(peaks[soon[0]]) + 1)
            bow_down = -np.degrees(motion.pitch_acceleration_rad_s2[landing].min())
            truth = "stern first" if contact_m < 0 and bow_down > 150 else "between"
            true = {
                "truth": "flat or bow first" if bow_down < 30 else truth,
                "airborne_s": airborne_s,
                "true_delta_v_m_s": -motion.heave_velocity_m_s[landing].min(),
            }
            found.append(rows[soon[0]] | true)
    return found


def shock_spectrum_against_endaq():
    """Our peak over endaq's, less one, from 1 to 100 Hz on a simulated record at 1 kHz."""
    import pandas as pd
    from endaq.calc.shock import shock_spectrum

    values = simulated(rate_hz=1000.0, duration_s=30).recorded_g
    frequencies_hz = np.geomspace(1, 100, 41)
    # endaq follows the springs past the record's end, so both get a quiet tail.
    values = np.concatenate([values - values.mean(), np.zeros(2000)])
    frame = pd.DataFrame({"z": values}, index=np.arange(len(values)) / 1000)
    theirs = shock_spectrum(frame, frequencies_hz, damp=0.05, mode="srs", max_time=None)
    return shock_response_spectrum(values, 1000, frequencies_hz).peak / theirs["z"].to_numpy() - 1


def main():
    for rate_hz, seeds in ((100.0, range(10)), (200.0, range(10)), (25_000.0, range(1))):
        with tempfile.TemporaryDirectory() as folder:
            scores = score(Path(folder) / "archive", rate_hz, seeds)
        print(f"{rate_hz:g} Hz, simulated slams over 2 g")
        for place, near in (("away from the ends", False), ("near an end", True)):
            chosen = (scores["peak_g"] > 2) & (scores["near_edge"] == near)
            error, duration = (np.abs(scores[n][chosen]) for n in ("error", "duration_error"))
            print(
                f"  {place}: {len(error)}, ΔV within 5 %: {np.mean(error <= 0.05):.1%}, median "
                f"error {np.median(error):.1%}, worst {error.max():.1%}; duration's median error "
                f"{np.nanmedian(duration):.1%}"
            )
        print("  all slams, (true, found):", dict(scores["types"]))
    print(f"Shock spectrum against endaq: {np.abs(shock_spectrum_against_endaq()).max():.1e}")


if __name__ == "__main__":
    main()
