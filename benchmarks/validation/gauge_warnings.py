"""How often the checks of mounting, bandwidth and steadiness warn, rightly and wrongly.

`python -m benchmarks.validation.gauge_warnings [STUDY ...]` also scores what an undone high-pass
recovers, and slam types. Every record is simulated. The limits were chosen with `--seed 0`.
"""

import argparse
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.validation.physical_fleet import CASES, RATE_HZ, motions, vertical_records
from slamline.analysis.motion.peaks import peak_statistics
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from slamline.schemas.records.source import HighPass
from slamline.simulate.planing_hull import simulate
from slamline.stages.quality.bandwidth import CHECK_BANDWIDTH
from slamline.stages.quality.faults import CHECK_QUALITY
from slamline.stages.quality.mounting import CHECK_MOUNTING
from slamline.stages.quality.steadiness import CHECK_STEADINESS
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.gauges import ac_coupled, findings_of, ship_motion_g, turned, window_in
from tests.support.impact_scores import column, landings, simulated

MINUTE = round(60 * RATE_HZ)
BOW_M, STERN_M = 4.0, -3.0


class Study:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.seed = folder, seed
        self.archive, self.rng = new_archive(folder / "signals"), np.random.default_rng(seed)

    def records(self, case, count):
        return vertical_records(case, 80 * (self.seed % 3 + 1))[-count:]

    def motions(self, case, count):
        return motions(case, 10)[self.seed % 3 * 10 :][:count]

    def noisy(self, values, noise_g=0.01):
        return values + self.rng.normal(0, noise_g, np.shape(values))

    def findings(self, stage, rate_hz=RATE_HZ, **axes):
        signals = {
            name: Signal(np.float32(values), rate_hz, "speed", axis=None)
            if name == "speed"
            else Signal(np.float32(values), rate_hz, axis=name)
            for name, values in axes.items()
        }
        return findings_of(stage, self.archive, signals)

    def warns(self, stage, code, rate_hz=RATE_HZ, **axes):
        return ("z", code) in self.findings(stage, rate_hz, **axes)


def tally(outcomes):
    outcomes = list(outcomes)
    return f"{sum(outcomes)} of {len(outcomes)}"


def steady(study):
    """False alarms of `unsteady_run`."""

    def row(name, records, rate_hz=RATE_HZ):
        warned = (study.warns(CHECK_STEADINESS, "unsteady_run", rate_hz, z=z) for z in records)
        return {"steady records": name, "warned": tally(warned)}

    for minutes in (3, 5, 10, 20):
        cut = (r[: minutes * MINUTE] for case in CASES for r in study.records(case, 100))
        yield row(f"planing, {minutes} min", cut)
    bows = (m.vertical_g(BOW_M)[: 10 * MINUTE] for case in CASES for m in study.motions(case, 10))
    yield row("planing, bow gauge, 10 min", bows)
    astern = [
        replace(run, sea=replace(run.sea, heading_deg=180.0), seed=(study.seed, i))
        for run in CASES.values()
        for i in range(8)
    ]
    following = (m.cg_z_g for m in simulate(astern, 600, RATE_HZ) if not m.lost)
    yield row("planing, following seas, 10 min", following)
    pulses = (simulated(100 * study.seed + i, RATE_HZ).recorded_g for i in range(50))
    yield row("half-sine slams, 3 min", pulses)
    for hours, count in ((1 / 3, 300), (3, 90), (12, 30)):
        seas = [(5, 0.4), (8, 0.25), (12, 0.12)] * (count // 3)
        ships = [ship_motion_g(study.rng, hours * 3600, 5, *sea) for sea in seas]
        yield row(f"ship, {hours:.2g} h", ships, 5)
    rising = (1 + (z - 1) * np.geomspace(1, 4, len(z)) for z in ships)
    yield row("ship, 12 h, sea rising fourfold", rising, 5)


def unsteady(study):
    """A run of 5 minutes beside something else. The window is right if under 5 % of it is that."""
    count, size = 8, 5 * MINUTE
    runs = [replace(run, seed=(study.seed, i)) for run in CASES.values() for i in range(count)]
    changes = {
        "calm": lambda run: replace(
            run, sea=replace(run.sea, significant_height_m=run.sea.significant_height_m * 0.4)
        ),
        "slower": lambda run: replace(run, speed_m_s=run.speed_m_s * 2 / 3),
        "slow": lambda run: replace(run, speed_m_s=run.speed_m_s / 2),
    }
    made = simulate([change(run) for change in changes.values() for run in runs], 300, RATE_HZ)
    other = {name: made[i * len(runs) :][: len(runs)] for i, name in enumerate(changes)}
    main = [motion for case in CASES for motion in study.motions(case, count)]

    def dock(minutes):
        return 1 + study.rng.normal(0, 0.02, round(minutes * MINUTE))

    def knots(motion):
        return study.noisy(motion.speed_m_s[:size] * 1.944, 0.3)

    kinds = {
        "1 min at the dock first": lambda i: (dock(1), []),
        "10 min at the dock at each end": lambda i: (dock(10), dock(10)),
        "3 min of transit in 0.4 of the sea": lambda i: (other["calm"][i].cg_z_g[: 3 * MINUTE], []),
        "5 min at half the speed": lambda i: ([], other["slow"][i].cg_z_g),
        "5 min at 2/3 of the speed": lambda i: ([], other["slower"][i].cg_z_g),
        "the same, with a speed channel": lambda i: ([], other["slower"][i].cg_z_g),
        "nothing, with a speed channel": lambda i: ([], []),
    }
    for name, around in kinds.items():
        warned, right, kept, gone = [], [], [], []
        for i, motion in enumerate(main):
            before, after = around(i)
            axes = {"z": np.r_[before, motion.cg_z_g[:size], after]}
            if "speed channel" in name:
                axes["speed"] = np.r_[knots(motion), knots(other["slower"][i])[: len(after)]]
            found = study.findings(CHECK_STEADINESS, **axes)
            warned.append(bool(found))
            for finding in found.values():
                first, end = (round(s * RATE_HZ) for s in window_in(finding.message))
                inside = max(min(end, len(before) + size) - max(first, len(before)), 0)
                # Either of two speeds is a steady run.
                inside = max(inside, end - first - inside) if "speed" in name else inside
                right.append(inside >= 0.95 * (end - first))
                kept.append(inside / size)
                cut = {axis: values[first:end] for axis, values in axes.items()}
                gone.append(not study.findings(CHECK_STEADINESS, **cut))
        yield {
            "beside the run": name,
            "warned": tally(warned),
            "window right": tally(right),
            "median share kept": round(np.median(kept), 2) if kept else None,
            "gone once pasted": tally(gone),
        }


def mounting(study):
    """Each gauge has offsets of up to 0.05 g, and each craft its own trim and up to 5° of heel."""

    @cache
    def upright():
        made = []
        for motion in (motion for case in CASES for motion in study.motions(case, 6)):
            place = study.rng.choice([STERN_M, 0, BOW_M]), study.rng.uniform(0, 1)
            x, z = (axis(*place)[: 3 * MINUTE] for axis in (motion.fore_aft_g, motion.vertical_g))
            made.append(turned([x, 0 * x, z], roll_deg=study.rng.uniform(-5, 5)))
        return made

    def leaning(xyz, angle_deg):
        way = study.rng.choice(["pitch_deg", "roll_deg"])
        return turned(xyz, **{way: angle_deg * study.rng.choice([-1, 1])})

    def moving(xyz, angle_deg):
        at = round(study.rng.uniform(0.2, 0.8) * xyz.shape[1])
        return np.c_[xyz[:, :at], leaning(xyz[:, at:], angle_deg)]

    faults = {
        "tilted_gauge": (leaning, (0, 10, 20, 30, 45)),
        "gauge_moved": (moving, (0, 10, 15, 30)),
    }
    for code, (alter, angles) in faults.items():
        for angle_deg in angles:
            outcomes = {"xyz": [], "xz": [], "z": [], "xyz, means removed": []}
            for xyz in upright():
                read = study.noisy(alter(xyz, angle_deg)) + study.rng.uniform(-0.05, 0.05, (3, 1))
                for name, warned in outcomes.items():
                    own = read - read.mean(axis=1, keepdims=True) * ("," in name)
                    axes = {axis: own["xyz".index(axis)] for axis in name.split(",")[0]}
                    warned.append(study.warns(CHECK_MOUNTING, code, **axes))
            yield {"code": code, "deg": angle_deg, **{k: tally(v) for k, v in outcomes.items()}}


def upside_down(study):
    """Records of 3 minutes."""
    records = [z[: 3 * MINUTE] for case in CASES for z in study.records(case, 30)]
    for name, sign in (("upright", 1), ("inverted", -1)):
        yield {"gauge": name} | {
            label: tally(
                study.warns(CHECK_QUALITY, "upside_down", z=study.noisy(sign * (z - removed)))
                for z in records
            )
            for label, removed in (("with gravity", 0), ("without", 1))
        }


def coupling(study):
    """Records of 10 minutes with no gravity in them, and no `high_pass` stated."""
    seat = signal.bilinear([7.5, 89], [1, 7.5, 89], RATE_HZ)
    gauges = {
        "LCG": lambda motion: motion.cg_z_g,
        "bow": lambda motion: motion.vertical_g(BOW_M),
        "stern": lambda motion: motion.vertical_g(STERN_M),
        "seat": lambda motion: signal.lfilter(*seat, motion.cg_z_g - 1),
        "gain of 0.8": lambda motion: 0.8 * motion.cg_z_g,
        "gain of 1.2": lambda motion: 1.2 * motion.cg_z_g,
    }
    fleet = [motion for case in CASES for motion in study.motions(case, 10)]
    flying = [m for m in fleet if m.airborne.mean() > 0.005]
    groups = {name: [gauge(m) for m in fleet] for name, gauge in gauges.items()}
    groups["LCG, airborne over 0.5 % of the time"] = [m.cg_z_g for m in flying]
    groups["half-sine slams"] = [
        simulated(100 * study.seed + i, RATE_HZ).recorded_g for i in range(20)
    ]
    for name, records in groups.items():
        row, cut = {"gauge": name}, [study.noisy(z[: 10 * MINUTE]) for z in records]
        for corner_hz, order in ((None, 1), (0.16, 1), (0.5, 1), (1, 1), (0.5, 2)):
            if corner_hz and not name.startswith(("LCG", "bow", "half")):
                continue
            read = (
                ac_coupled(z, RATE_HZ, corner_hz, order) if corner_hz else z - z.mean() for z in cut
            )
            label = f"{corner_hz} Hz, order {order}" if corner_hz else "mean removed"
            row[label] = tally(study.warns(CHECK_BANDWIDTH, "ac_coupled", z=z) for z in read)
        yield row


def recovery(study):
    """Errors in per cent against the same record with no high-pass: least, median and greatest.

    Noise of 0.01 g, an offset and a slow wander are added after the filter, as a logger adds them.
    """
    archive, runs = new_archive(study.folder / "recovery"), []
    filters = [(0.16, 1), (0.5, 1), (1, 1), (0.5, 2), (1, 2)]
    records = [z[: 6 * MINUTE] for case in CASES for z in study.records(case, 3)]
    for i, z in enumerate(records):
        signals = {"true": Signal(z[MINUTE:], RATE_HZ)}
        for corner_hz, order in filters:
            read = study.noisy(ac_coupled(z, RATE_HZ, corner_hz, order))[MINUTE:]
            read += 0.02 + 0.002 * np.sin(np.arange(len(read)) / (0.4 * MINUTE))
            stated = HighPass(corner_hz=corner_hz, order=order)
            signals[f"{corner_hz} {order} no"] = Signal(read, RATE_HZ)
            signals[f"{corner_hz} {order} yes"] = Signal(read, RATE_HZ, high_pass=stated)
        runs.append(stored_run(archive, f"{i:02}", signals))
    add_trial(archive, runs)
    tables = publish(archive, stages={"only": ["impacts"], "skip": ["quality"]})
    sql = """
        SELECT *, velocity_stats.fit_for_use AS fit FROM velocity_stats
        JOIN drop_tests USING (run_id, channel) JOIN peak_stats USING (run_id, channel)
        WHERE channel = ? ORDER BY run_id
    """
    true = query(tables, sql, "true")
    for (corner_hz, order), stated in ((each, s) for each in filters for s in ("no", "yes")):
        found = query(tables, sql, f"{corner_hz} {order} {stated}")
        row = {"Hz": corner_hz, "order": order, "stated": stated}
        for name in ("v_1_10_m_s", "max_drop_height_m", "a_1_10"):
            errors = 100 * (column(found, name) / column(true, name) - 1)
            row[name] = "{:+.0f}, {:+.0f}, {:+.0f}".format(*np.quantile(errors, [0, 0.5, 1]))
        yield row | {"velocity_drift": tally(not each["fit"] for each in found)}


def rates(study):
    """The worst error in per cent against 600 Hz, with no anti-alias filter."""
    runs = [replace(run, seed=(study.seed, i)) for run in CASES.values() for i in range(4)]
    records = [study.noisy(motion.cg_z_g) for motion in simulate(runs, 180, 600.0)]
    records += [simulated(100 * study.seed + i, 600.0).recorded_g for i in range(8)]
    true = [peak_statistics(z, 600) for z in records]
    for rate_hz in (26, 30, 40, 45, 50, 60, 80, 100, 200):
        slow = [
            np.interp(np.arange(0, len(z) - 1, 600 / rate_hz), range(len(z)), z) for z in records
        ]
        found, row = [peak_statistics(z, rate_hz) for z in slow], {"Hz": rate_hz}
        for name in ("a_1_10", "a_max"):
            pairs = zip(found, true, strict=True)
            row[name] = round(
                100 * max(abs(getattr(f, name) / getattr(t, name) - 1) for f, t in pairs)
            )
        ships = (ship_motion_g(study.rng, 600, rate_hz, p, rms_g=0.2) for p in (2.5, 4, 8, 12) * 2)
        for name, group in (("planing", slow), ("ships and buoys", ships)):
            warned = (study.warns(CHECK_BANDWIDTH, "undersampled", rate_hz, z=z) for z in group)
            row[f"{name} warned"] = tally(warned)
        yield row


def slam_types(study):
    """Landings after 0.1 s or more in the air, by the true bow-down acceleration before them."""
    fleet = [motion for case in CASES for motion in study.motions(case, 5)]
    found = landings(study.folder / "landings", [m for m in fleet if m.airborne.any()])
    for kind in ("stern first", "between", "flat or bow first"):
        own = [each for each in found if each["truth"] == kind]
        errors = 100 * np.abs(column(own, "delta_v_m_s") / column(own, "true_delta_v_m_s") - 1)
        yield {
            "landing": kind,
            **dict(sorted(Counter(str(each["slam_type"]) for each in own).items())),
            "free fall found": tally(column(own, "free_fall_s") >= 0.9 * column(own, "airborne_s")),
            "ΔV within 5 %": tally(errors <= 5),
            "worst ΔV error, %": round(np.nanmax(errors)),
        }


STUDIES = {
    f.__name__: f
    for f in (mounting, upside_down, coupling, recovery, rates, steady, unsteady, slam_types)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    for name in options.studies or STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            rows = list(STUDIES[name](Study(Path(folder), options.seed)))
        names = dict.fromkeys(key for row in rows for key in row)
        print(f"\n{name}: {STUDIES[name].__doc__.splitlines()[0]}")
        print_rows([names | row for row in rows], Format.TABLE)


if __name__ == "__main__":
    main()
