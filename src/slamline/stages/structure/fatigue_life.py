"""The stage that weights each run's damage by the craft's operating profile."""

from collections.abc import Iterator

import numpy as np

from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.settings.extremes.profile import ProfileSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.fatigue import FATIGUE_DAMAGE, FATIGUE_LIFE
from slamline.stages.inputs.service_life import run_condition, service_of
from slamline.stages.stage import CraftStage, CraftWork
from slamline.stages.structure.rainflow import COUNT_RAINFLOW


def _sum_over_profile(work: CraftWork) -> Output:
    on_curve = [row for row in work.rows(FATIGUE_DAMAGE).to_pylist() if row["damage"] is not None]
    if not on_curve:
        raise NotApplicableError("the manifest gives it no S-N curve")
    rows = [row for row in on_curve if row["fit_for_use"]]
    if not rows:
        return Output(findings=list(_check(len(on_curve), 0.0)))
    conditions = {(trial.id, run.id): run.conditions for trial in work.trials for run in trial.runs}
    service = service_of(work)
    weighting = service.weigh(
        [
            run_condition(conditions[row["trial_id"], row["run_id"]], row["duration_s"])
            for row in rows
        ]
    )
    per_hour = float(np.dot(weighting.shares, [row["damage_per_hour"] for row in rows]))
    per_year = per_hour * service.hours_per_year
    life = {
        "n_runs": len(rows),
        "recorded_h": sum(row["duration_s"] for row in rows) / 3600,
        "damage_per_hour": per_hour,
        "hours_per_year": service.hours_per_year,
        "damage_per_year": per_year,
        "life_years": 1 / per_year if per_year else None,
        "beyond_share": weighting.beyond_share,
        "assumptions": service.assumptions(),
    }
    findings = _check(len(on_curve) - len(rows), weighting.beyond_share)
    return Output({FATIGUE_LIFE: [life]}, list(findings))


def _check(n_unfit: int, beyond_share: float) -> Iterator[Finding]:
    if n_unfit:
        message = (
            f"{n_unfit} unfit run(s) are left out of the fatigue life; a run that clipped is "
            "likely to be among the most damaging"
        )
        yield Finding("warning", "fatigue_runs_left_out", message)
    if beyond_share:
        message = (
            f"{100 * beyond_share:.2g} % of the profile is rougher or faster than any run, so the "
            "true damage may be greater, and the life shorter"
        )
        yield Finding("warning", "fatigue_beyond_trials", message)


SUM_FATIGUE = CraftStage(
    name="fatigue_life",
    compute=_sum_over_profile,
    after=(COUNT_RAINFLOW,),
    tables=(FATIGUE_LIFE,),
    sections=(ProfileSettings,),
)
