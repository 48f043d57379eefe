"""Sets slamline against the script that it replaces, on simulated data: `make bench`.

It prints Markdown tables, and stops if the answers disagree. It needs Linux and, at full scale,
about 40 GB of disk.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.speed.data import DataSet, PanelDataSet
from benchmarks.speed.timing import cached, slamline, timed

# The analyses that the script does. It has no check of the gauges.
SAME_ANALYSES = '[stages]\nonly = ["peaks", "velocity", "spectrum"]\nskip = ["quality"]\n'
WIDER = '[decomposition]\ncutoff = "15 Hz"\n'
BUTTERWORTH = '[decomposition]\nfilter = "butterworth"\n'

ANSWERS = """
    SELECT * FROM peak_stats
    JOIN velocity_stats USING (trial_id, run_id, channel)
    JOIN (SELECT * EXCLUDE (amplitude, frequency_hz) FROM spectra) USING (trial_id, run_id, channel)
"""
REGRESSION = """
    SELECT category, regr_slope(a_1_10, speed_kn * hs_ft) AS slope, count(*) AS n_runs
    FROM run_stats WHERE location = 'lcg' AND heading = 'head' GROUP BY category
"""
# On a virtual machine the scripts otherwise spend half their time asking for fresh pages.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(1 << 36)}
PEAK_TOLERANCE = 0.005
# The scripts high-pass the velocity with other edges, which moves the peaks near a record's ends.
VELOCITY_TOLERANCE = 0.05


class Bench:
    """One data set and its archive. Each timed command becomes a row of the printed table."""

    def __init__(self, folder, name, data):
        self.data, self.folder = data, folder / name
        self.raw = data.write(self.folder / "raw")
        self.archive = self.folder / "archive"
        shutil.rmtree(self.archive, ignore_errors=True)
        print(f"\n### {data}: {data.n_samples / 1e6:,.0f} M samples\n")
        print("| Command | Seconds | Peak memory, GB | |\n|---|--:|--:|---|")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        shutil.rmtree(self.archive, ignore_errors=True)

    def show(self, label, run, remark=""):
        memory = "" if "pool" in label else f"{run.peak_gb:.2f}"
        print(f"| {label} | {run.seconds:.1f} | {memory} | {remark} |", flush=True)
        return run

    def script(self, *options):
        return timed("benchmarks.speed.script", cached(self.raw), *options, env=KEEP_FREED_MEMORY)

    def ingest(self):
        return slamline(self.archive, "ingest", cached(self.raw))

    def process(self, settings):
        (self.folder / "default.toml").write_text(settings)
        for part in ("signals", "cache"):
            cached(self.archive / part)
        return slamline(self.archive, "process", "--method", self.folder / "default.toml")

    def bare_ingest(self):
        with tempfile.TemporaryDirectory(dir=self.folder) as out:
            return timed("benchmarks.speed.bare", "ingest", cached(self.raw), Path(out, "parquet"))

    def bare_decode(self):
        return timed("benchmarks.speed.bare", "decode", cached(self.archive / "signals"))

    def bytes_a_sample(self):
        return (
            sum(p.stat().st_size for p in (self.archive / "signals").iterdir())
            / self.data.n_samples
        )

    def agreement(self, script):
        """How far the current snapshot is from a script's answers, at worst."""
        ours = {_ids(row): row for row in slamline(self.archive, "sql", ANSWERS).rows}
        if ours.keys() != set(map(_ids, script.rows)):
            sys.exit("the script and slamline analysed different channels")

        def worst(*names):
            return max(abs(ours[_ids(r)][n] / r[n] - 1) for r in script.rows for n in names)

        peaks = worst("rms", "a_max", "a_1_100", "a_1_10", "a_1_3")
        velocity, spectrum = worst("v_1_10_m_s"), worst("dominant_hz")
        summary = f"peaks within {peaks:.3%}, V1/10 {velocity:.1%}, spectrum {spectrum:.1%}"
        if max(peaks, spectrum) > PEAK_TOLERANCE or velocity > VELOCITY_TOLERANCE:
            sys.exit(f"the answers disagree: {summary}")
        return summary


def _ids(row):
    return row["trial_id"], row["run_id"], row["channel"]


def against_the_script(bench, with_endaq):
    bare = bench.show("Bare hash, parse and Parquet write", bench.bare_ingest())
    ingest = bench.ingest()
    size = f"{bench.bytes_a_sample():.2f} bytes a sample"
    bench.show("`ingest`", ingest, f"{ingest.seconds / bare.seconds:.1f} × bare; {size}")
    decode = bench.show("Bare Parquet decode", bench.bare_decode())
    script = bench.script()
    bench.show(
        "The script", script, f"{bench.data.n_samples / script.seconds / 1e6:.1f} M samples/s"
    )
    first = bench.process(SAME_ANALYSES)
    speed = f"{script.seconds / first.seconds:.1f} × as fast"
    speed += f"; {first.seconds / decode.seconds:.1f} × decode"
    bench.show("`process`, first", first, f"{speed}; {bench.agreement(script)}")
    # The pool has the wider cutoff, so that it checks the second answer too.
    pool = bench.show("The script in a process pool, 15 Hz", bench.script("--pool", "--cutoff", 15))
    again = bench.process(SAME_ANALYSES + WIDER)
    speed = f"{script.seconds / again.seconds:.1f} × as fast"
    bench.show("`process`, after a change to 15 Hz", again, f"{speed}; {bench.agreement(pool)}")
    if with_endaq:
        endaq = bench.script("--endaq")
        bench.process(SAME_ANALYSES + BUTTERWORTH)
        bench.show(
            "The script on endaq", endaq, f"with slamline's Butterworth: {bench.agreement(endaq)}"
        )


def high_rate(folder, scale, with_endaq):
    data = DataSet(max(round(4 * scale), 1), 1, 11, 25_000, 1800, ".tdms")
    with Bench(folder, f"high-rate-{data.n_runs}", data) as bench:
        against_the_script(bench, with_endaq)


def ordinary(folder, scale, with_endaq):
    data = DataSet(max(round(100 * scale), 1), 20, 6, 500, 300, ".csv")
    with Bench(folder, f"ordinary-{data.n_runs}", data) as bench:
        against_the_script(bench, with_endaq)


def fleet(folder, scale, _):
    for n_trials in (max(round(50 * scale), 1), max(round(500 * scale), 10)):
        data = DataSet(n_trials, 20, 1, 100, 180, ".csv")
        with Bench(folder, f"fleet-{data.n_runs}", data) as bench:
            bench.show("`ingest`", bench.ingest())
            bench.show("`process`, first", bench.process(SAME_ANALYSES))
            bench.show("`process`, nothing to do", bench.process(SAME_ANALYSES))
            one = DataSet(1, 1, 1, 100, 180, ".csv").write(bench.folder / "one", n_trials)
            bench.show("`ingest`, one more run", slamline(bench.archive, "ingest", one))
            bench.show("`process`, after it", bench.process(SAME_ANALYSES))
            regression = slamline(bench.archive, "sql", REGRESSION)
            bench.show("`sql`, a regression", regression, f"{regression.rows[0]['n_runs']:,} runs")


def _default_method(folder, scale, kind, shapes):
    for n_channels, duration_s in shapes:
        data = kind(1, 1, n_channels, 25_000, 60 * max(round(duration_s * scale / 60), 1), ".tdms")
        with Bench(folder, f"{kind.__name__}-{n_channels}-{data.duration_s}", data) as bench:
            bench.show("`ingest`", bench.ingest())
            bench.show("`process`, the full default method", bench.process(""))


def memory(folder, scale, _):
    _default_method(folder, scale, DataSet, [(2, 1800), (2, 18_000), (132, 120)])


def panels(folder, scale, _):
    _default_method(folder, scale, PanelDataSet, [(7, 1800), (7, 18_000), (132, 1800)])


def stages(folder, *_):
    shapes = (DataSet(1, 1, 1, 25_000, 1800, ".tdms"), DataSet(1, 10, 6, 500, 300, ".csv"))
    costs = []
    for number, data in enumerate(shapes):
        with tempfile.TemporaryDirectory(dir=folder) as archive:
            slamline(archive, "ingest", data.write(folder / f"stages-{number}"))
            costs.append(json.loads(timed("benchmarks.speed.stage_costs", archive).output))
    print("\n### The default method: CPU milliseconds for one channel of one run\n")
    print("| Stage | 25 kHz, 30 min | 500 Hz, 5 min |\n|---|--:|--:|")
    for stage in costs[0]:
        print(f"| {stage} | {' | '.join(f'{each[stage]:,.1f}' for each in costs)} |")


SUITES = {suite.__name__: suite for suite in (high_rate, ordinary, fleet, memory, panels, stages)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--scale", type=float, default=1.0, help="of the amount of data")
    parser.add_argument("--folder", type=Path, help="keeps the data for the next time")
    parser.add_argument("--no-endaq", action="store_true")
    options = parser.parse_args()
    print(f"Simulated data; {os.cpu_count()} cores; Python {sys.version.split()[0]}.")
    with tempfile.TemporaryDirectory(prefix="slamline-bench-") as temporary:
        folder = options.folder or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.only:
            SUITES[name](folder, options.scale, not options.no_endaq)


if __name__ == "__main__":
    main()
