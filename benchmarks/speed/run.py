"""Sets slamline against the script that it replaces, on simulated data: `make bench`.

It prints Markdown tables, the last of which gives each target as met or missed. It stops if the
answers disagree. It needs Linux and about 40 GB of disk, or 30 GB with --quick.

Where a quiet machine is scarce, run `--quick --folder DIR --prepare` beforehand, with the code that
is to be timed. Then run it again without --prepare.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from benchmarks.speed import targets
from benchmarks.speed.bench import SAME_ANALYSES, Bench, recordings, show, start_table
from benchmarks.speed.data import DataSet, PanelDataSet
from benchmarks.speed.release import RELEASE, unpack_release
from benchmarks.speed.timing import median, slamline, timed

WIDER = '[decomposition]\ncutoff = "15 Hz"\n'
BUTTERWORTH = '[decomposition]\nfilter = "butterworth"\n'
REGRESSION = """
    SELECT category, regr_slope(a_1_10, speed_kn * hs_ft) AS slope, count(*) AS n_runs
    FROM run_stats WHERE location = 'lcg' AND heading = 'head' GROUP BY category
"""
SMALL_FLEET = DataSet(5, 20, 1, 100, 180, ".csv")
ONE_MINUTE = DataSet(1, 1, 6, 500, 60, ".csv")


def _first_processing(bench, options, with_pool):
    """The seconds of the bare ingest, `ingest`, the bare decode, the pool and `process`."""
    bare = show("Bare hash, parse and Parquet write", bench.bare_ingest())
    ingest = bench.ingest()
    size = f"{bench.bytes_a_sample():.2f} bytes a sample"
    show("`ingest`", ingest, f"{ingest.seconds / bare.seconds:.1f} × bare; {size}")
    decode = show("Bare Parquet decode", bench.bare_decode())
    pool = with_pool and show("The script in a process pool", bench.script("--pool"))
    first = bench.process(SAME_ANALYSES)
    show("`process`, first", first, bench.agreement(pool) if pool else "")
    if not options.quick:
        _changed_method(bench, not options.no_endaq)
    return [run and run.seconds for run in (bare, ingest, decode, pool, first)]


def _changed_method(bench, with_endaq):
    script = show("The script on one core, 15 Hz", bench.script("--cutoff", 15))
    again = bench.process(SAME_ANALYSES + WIDER)
    speed = f"{script.seconds / again.seconds:.1f} × as fast"
    show("`process`, after a change to 15 Hz", again, f"{speed}; {bench.agreement(script)}")
    if with_endaq:
        endaq = bench.script("--endaq")
        bench.process(SAME_ANALYSES + BUTTERWORTH)
        show("The script on endaq", endaq, f"with slamline's Butterworth: {bench.agreement(endaq)}")


def ordinary(options, data):
    with Bench(options.folder, data) as bench:
        bare, ingest, _, pool, first = _first_processing(bench, options, with_pool=True)
    size = f"{data.n_runs:,} runs"
    return (
        targets.FIRST_RUN.measured(ingest + first, pool, size)
        | targets.PROCESS_ALONE.measured(first, pool, size)
        | targets.CSV_INGEST.measured(ingest, bare, size)
    )


def high_rate(options, data):
    with Bench(options.folder, data) as bench:
        _, _, decode, _, first = _first_processing(bench, options, with_pool=not options.quick)
    return targets.HIGH_RATE.measured(first, decode, f"{data.n_samples / 1e6:,.0f} M samples")


def _kept_archive(folder, data):
    """It stays with the recordings, so that the next run has only to bring it up to date."""
    archive, method = folder / data.name / "kept", folder / "default.toml"
    method.write_text(SAME_ANALYSES)
    slamline(archive, "ingest", recordings(folder, data))
    slamline(archive, "process", "--method", method)
    return archive


def _fill(options, bench):
    if options.quick:
        shutil.copytree(_kept_archive(options.folder, bench.data), bench.archive)
    else:
        show("`ingest`", bench.ingest())
        show("`process`, first", bench.process(SAME_ANALYSES))
    show("`process`, nothing to do", bench.process(SAME_ANALYSES))
    regression = slamline(bench.archive, "sql", REGRESSION)
    show("`sql`, a regression", regression, f"{regression.rows[0]['n_runs']:,} runs")


def _add_a_run(bench, turn):
    one, number = replace(bench.data, n_trials=1, runs_per_trial=1), bench.data.n_trials + turn
    trial = one.write(bench.folder / f"one-{number}", number)
    return slamline(bench.archive, "ingest", trial), bench.process(SAME_ANALYSES)


def fleet(options, small, large):
    """The two archives take turns, so that a change in the machine's speed falls on both."""
    with ExitStack() as stack:
        benches = []
        for data in (small, large):
            benches.append(bench := stack.enter_context(Bench(options.folder, data)))
            _fill(options, bench)
        turns = [[_add_a_run(bench, turn) for bench in benches] for turn in range(7)]
    start_table("One more run")
    seconds, remark = [], f"median of {len(turns)}"
    for data, pairs in zip((small, large), zip(*turns, strict=True), strict=True):
        ingest, process = map(median, zip(*pairs, strict=True))
        show(f"`ingest`, into {data.n_runs:,} runs", ingest, remark)
        show("`process`, after it", process, remark)
        seconds.append(ingest.seconds + process.seconds)
    few, many = seconds
    return targets.ONE_MORE_RUN.measured(many, few, f"{large.n_runs:,} runs")


def _default_method(options, data):
    with Bench(options.folder, data) as bench:
        show("`ingest`", bench.ingest())
        return show("`process`, the full default method", bench.process("")).seconds


def memory(options, *data_sets):
    for data in data_sets:
        _default_method(options, data)
    return {}


def panels(options, *data_sets):
    short, long, *_ = [_default_method(options, data) for data in data_sets]
    return targets.LONG_PANELS.measured(long, short, f"{data_sets[1].duration_s / 60:.0f} minutes")


def _stage_costs(options, data, module="benchmarks.speed.stage_costs", **where):
    with tempfile.TemporaryDirectory(dir=options.folder) as archive:
        slamline(archive, "ingest", recordings(options.folder, data), **where)
        # A BLAS pool's idle threads spin, which would count as CPU time.
        costs = timed("-m", module, archive, env={"OPENBLAS_NUM_THREADS": "1"}, **where)
        return json.loads(costs.output)


def stages(options, fast, usual):
    costs = {"25 kHz, 30 min": _stage_costs(options, fast)}
    costs["500 Hz, 5 min"] = ours = _stage_costs(options, usual)
    with tempfile.TemporaryDirectory() as folder:
        if release := unpack_release(Path(folder)):
            theirs = _stage_costs(options, usual, "benchmarks.stage_costs", **release)
            costs[f"The same in {RELEASE}"] = theirs
    print("\n### The default method: CPU milliseconds for one channel of one run\n")
    print(f"| Stage | {' | '.join(costs)} |\n|---|{'--:|' * len(costs)}")
    names = dict.fromkeys(name for each in costs.values() for name in each)
    for name in sorted(names, key=lambda name: name == "all"):
        cells = (f"{each[name]:,.1f}" if name in each else "" for each in costs.values())
        print(f"| {name} | {' | '.join(cells)} |")
    if not release:
        return targets.CHANNEL_CPU.unmeasured(f"git does not have commit {RELEASE} here")
    size = f"{usual.n_runs * usual.n_channels} channels"
    return targets.CHANNEL_CPU.measured(ours["all"], theirs["all"], size, "ms")


def _against_import(module, label, *arguments):
    """The two take turns, so that a change in the machine's speed falls on both."""
    commands = ("-m", "slamline", *arguments), ("-c", f"import {module}")
    _warm_up, *turns = ([timed(*command) for command in commands] for _ in range(10))
    ours, bare = map(median, zip(*turns, strict=True))
    remark = f"median of {len(turns)}"
    return show(label, ours, remark).seconds, show(f"`import {module}`", bare, remark).seconds


def start_up(options, minute, small):
    (file,) = recordings(options.folder, minute).glob("*/*.csv")
    channels = [f"--channel=a{number}" for number in range(minute.n_channels)]
    archive = _kept_archive(options.folder, small)
    start_table("Small commands")
    analyze = _against_import("scipy.signal", "`analyze`", "analyze", file, "--unit=g", *channels)
    sql = _against_import("duckdb", "`sql`, a regression", "sql", REGRESSION, "--archive", archive)
    size = f"{minute.n_channels} channels at {minute.rate_hz} Hz"
    return targets.ANALYZE.measured(*analyze, size) | targets.SQL.measured(
        *sql, f"{small.n_runs} runs"
    )


def data_sets(scale, is_quick):
    """By suite."""

    def scaled(count):
        return max(round(count * scale), 1)

    def record(kind, n_channels, minutes, times=1):
        return kind(1, 1, n_channels, 25_000, 60 * scaled(minutes) * times, ".tdms")

    lengths = [record(PanelDataSet, 7, 30), record(PanelDataSet, 7, 30, times=10)]
    widths = [record(DataSet, 2, 30), record(DataSet, 2, 30, times=10), record(DataSet, 132, 2)]
    return {
        start_up: [ONE_MINUTE, SMALL_FLEET],
        ordinary: [DataSet(scaled(20 if is_quick else 100), 20, 6, 500, 300, ".csv")],
        stages: [DataSet(1, 1, 1, 25_000, 1800, ".tdms"), DataSet(1, 10, 6, 500, 300, ".csv")],
        high_rate: [DataSet(scaled(4), 1, 11, 25_000, 1800, ".tdms")],
        fleet: [SMALL_FLEET, replace(SMALL_FLEET, n_trials=max(scaled(500), 10))],
        panels: lengths if is_quick else [*lengths, record(PanelDataSet, 132, 30)],
        memory: [] if is_quick else widths,
    }


def _options():
    names = [suite.__name__ for suite in data_sets(1, False)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--quick", action="store_true", help="time only what the targets need, on 400 ordinary runs"
    )
    parser.add_argument("--scale", type=float, default=1.0, help="of the amount of data")
    parser.add_argument("--folder", type=Path, help="keeps the data for the next time")
    parser.add_argument(
        "--prepare", action="store_true", help="only fill --folder, which needs no quiet machine"
    )
    parser.add_argument("--no-endaq", action="store_true")
    options = parser.parse_args()
    if options.prepare and not options.folder:
        parser.error("--prepare needs --folder")
    return options


def _prepare(options, suites):
    for suite, sets in suites.items():
        for data in sets:
            (_kept_archive if suite is fleet and options.quick else recordings)(
                options.folder, data
            )


def main():
    options, outcomes = _options(), {}
    every = data_sets(options.scale, options.quick)
    suites = {suite: sets for suite, sets in every.items() if suite.__name__ in options.only}
    with tempfile.TemporaryDirectory(prefix="slamline-bench-") as temporary:
        options.folder = (options.folder or Path(temporary)).resolve()
        options.folder.mkdir(parents=True, exist_ok=True)
        if options.prepare:
            _prepare(options, suites)
            return
        print(f"Simulated data; {os.cpu_count()} cores; Python {sys.version.split()[0]}.")
        try:
            for suite, sets in suites.items():
                outcomes |= suite(options, *sets)
        finally:  # What was measured is worth having after a failure or Ctrl-C too.
            targets.print_outcomes(outcomes)


if __name__ == "__main__":
    main()
