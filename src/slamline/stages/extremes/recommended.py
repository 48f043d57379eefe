"""The stage that gives each gauge the one prediction to use."""

from dataclasses import replace

from slamline.analysis.extremes.exceedance import RECOMMENDED
from slamline.schemas.table import Output
from slamline.stages.extremes.long_term import predict_ship
from slamline.stages.extremes.slam_tails import WEIBULL_TAILS, slams_of
from slamline.stages.inputs.service_life import PREDICTION_TABLES, may_plane, publish_fit
from slamline.stages.stage import CraftStage, CraftWork


def _recommend(work: CraftWork) -> Output:
    if may_plane(work):
        slams, facts = slams_of(work)
        return publish_fit(work, slams.recommended, {**facts, "basis": "varying_tail"})
    fit, facts = predict_ship(work)
    return publish_fit(work, replace(fit, model=RECOMMENDED), {**facts, "basis": fit.model})


RECOMMEND = CraftStage(
    name=RECOMMENDED,
    compute=_recommend,
    after=WEIBULL_TAILS.after,
    tables=PREDICTION_TABLES,
    sections=WEIBULL_TAILS.sections,
)
