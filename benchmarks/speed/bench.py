"""One data set, the commands that are timed on it, and the table of their times."""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.speed.timing import cached, slamline, timed

# The analyses that the script does. It has no check of the gauges.
SAME_ANALYSES = '[stages]\nonly = ["peaks", "velocity", "spectrum"]\nskip = ["quality"]\n'

ANSWERS = """
    SELECT * FROM peak_stats
    JOIN velocity_stats USING (trial_id, run_id, channel)
    JOIN (SELECT * EXCLUDE (amplitude, frequency_hz) FROM spectra) USING (trial_id, run_id, channel)
"""
# On a virtual machine the scripts otherwise spend half their time asking for fresh pages.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(1 << 36)}
PEAK_TOLERANCE = 0.005
# The scripts high-pass the velocity with other edges, which moves the peaks near a record's ends.
VELOCITY_TOLERANCE = 0.05


def recordings(folder, data):
    return data.write(folder / data.name / "raw")


def start_table(title):
    print(f"\n### {title}\n")
    print("| Command | Seconds | Cores busy | Peak memory, GB | |\n|---|--:|--:|--:|---|")


def show(label, run, remark=""):
    memory = f"{run.peak_gb:.2f}" if run.seconds > 1 else ""
    print(
        f"| {label} | {run.seconds:.2f} | {run.busy_cores:.1f} | {memory} | {remark} |", flush=True
    )
    return run


class Bench:
    """Its archive starts empty, and is removed at the end of the block."""

    def __init__(self, folder, data):
        self.data, self.folder, self.raw = data, folder / data.name, recordings(folder, data)
        self.archive = self.folder / "archive"
        shutil.rmtree(self.archive, ignore_errors=True)
        start_table(f"{data}: {data.n_samples / 1e6:,.0f} M samples")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        shutil.rmtree(self.archive, ignore_errors=True)

    def script(self, *options):
        return timed(
            "-m", "benchmarks.speed.script", cached(self.raw), *options, env=KEEP_FREED_MEMORY
        )

    def ingest(self):
        return slamline(self.archive, "ingest", cached(self.raw))

    def process(self, settings):
        (self.folder / "default.toml").write_text(settings)
        for part in ("signals", "cache"):
            cached(self.archive / part)
        return slamline(self.archive, "process", "--method", self.folder / "default.toml")

    def bare_ingest(self):
        with tempfile.TemporaryDirectory(dir=self.folder) as out:
            return timed(
                "-m", "benchmarks.speed.bare", "ingest", cached(self.raw), Path(out, "parquet")
            )

    def bare_decode(self):
        return timed("-m", "benchmarks.speed.bare", "decode", cached(self.archive / "signals"))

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
