"""The stage that regresses each gauge of a static load test on the load."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import linregress

from slamline.analysis.signal.arrays import values_at
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.dynamics import LOAD_SLOPES
from slamline.stages.stage import RunStage, Task, Work

# The load is slow. Averaging down to this rate keeps its noise from flattening the slope.
_RATE_HZ = 50.0
_LEAST_R_SQUARED = 0.9


def _regress(work: Work) -> Output:
    segments = work.record.working(_RATE_HZ)
    readings = np.concatenate([series.values[:] for series in segments])
    times_s = np.concatenate(
        [series.times_at(np.arange(len(series.values))) for series in segments]
    )
    force = work.companions.get("force")
    loads = values_at(force.working(_RATE_HZ) if force else (), times_s)
    readings, loads = readings[~np.isnan(loads)], loads[~np.isnan(loads)]
    if len(loads) < 3 or not all(np.ptp(x) > 1e-6 * np.abs(x).max() for x in (loads, readings)):
        message = "the load was not recorded with this gauge, or one of the two never changes"
        return Output(findings=[Finding("warning", "load_unusable", message)])
    line = linregress(loads, readings)
    row = {
        "test": work.facts["test"],
        "compliance": line.slope,
        "unit": f"{work.record.source.unit}/N",
        "r_squared": line.rvalue**2,
        "load_range_n": np.ptp(loads),
    }
    if line.rvalue**2 >= _LEAST_R_SQUARED:
        return Output({LOAD_SLOPES: [row]})
    message = (
        f"a straight line on the load explains only {line.rvalue**2:.0%} of the reading; look for "
        "slip, creep or a gauge that this load hardly moves"
    )
    return Output({LOAD_SLOPES: [row]}, [Finding("warning", "load_misfit", message)])


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    for name, test in trial.structure.load_tests.items():
        if run.id in test.runs:
            load = run.channels.get(test.force)
            force = {"force": load.source} if load else {}
            for gauge in (gauge for gauge in test.responses if gauge in run.channels):
                yield Task(gauge, run.channels[gauge].source, force, {"test": name})


REGRESS_ON_LOAD = RunStage(
    name="static_load",
    compute=_regress,
    plan=_plan,
    applies_to="the responses of a load test",
    tables=(LOAD_SLOPES,),
)
