"""A snapshot's long-term models, as curves that can be read at any exposure and risk."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from slamline.analysis.extremes.evidence import Evidence
from slamline.analysis.extremes.exceedance import RECOMMENDED, ExceedanceCurve, ExtremeFit, Note
from slamline.common.errors import InputError, suggest
from slamline.fleet.connection import fetch_rows

MODELS = ("log_normal", "lewis_bennet", "weibull", "generalised_pareto", RECOMMENDED)

_EARLIER_RELEASE = Note(
    "ok",
    "an earlier release made this snapshot, so the interval does not allow for a wrong law; run "
    "`slamline process`",
)

_CHOSEN = "craft_id = coalesce($1, craft_id) AND channel = coalesce($2, channel)"
_MODELS = f"""
    WITH points AS (
        SELECT craft_id, channel, origin, model,
            list([return_period_h, level, level_low, level_high] ORDER BY return_period_h) AS points
        FROM exceedance_curves WHERE {_CHOSEN} GROUP BY ALL
    ), support AS (
        SELECT craft_id, channel, origin, model, list(own ORDER BY own) AS evidence
        FROM long_term_evidence AS own WHERE {_CHOSEN} GROUP BY ALL
    ), summary AS (
        SELECT *, list_sort(list(exposure_years) OVER model_rows) AS years
        FROM long_term WHERE {_CHOSEN}
        WINDOW model_rows AS (PARTITION BY craft_id, channel, origin, model)
        QUALIFY row_number() OVER (model_rows ORDER BY length(notes) NULLS FIRST, exposure_h) = 1
    )
    FROM summary LEFT JOIN points USING (craft_id, channel, origin, model)
    LEFT JOIN support USING (craft_id, channel, origin, model)
    ORDER BY craft_id, channel, origin, list_position($3, model)
"""
_UNFITTED = f"""
    SELECT craft_id, channel, stage, reason FROM results
    WHERE list_contains($3, stage) AND status != 'done' AND {_CHOSEN} ORDER BY ALL
"""


@dataclass(frozen=True)
class StoredModel:
    """`row` is the model's row of `long_term` with the fewest notes; `years` are all its rows'."""

    fit: ExtremeFit
    row: dict[str, Any]
    years: list[float]

    @property
    def hours_per_year(self) -> float:
        return float(self.row["exposure_h"] / self.row["exposure_years"])


def stored_models(
    connection: DuckDBPyConnection, craft: str | None = None, channel: str | None = None
) -> list[StoredModel]:
    _check_names(connection, craft, channel)
    return [_model(row) for row in fetch_rows(connection, _MODELS, craft, channel, MODELS)]


def unfitted_models(
    connection: DuckDBPyConnection, craft: str | None = None, channel: str | None = None
) -> list[tuple[str, str, str, str]]:
    """The craft, channel, model and reason for each that was skipped or failed."""
    return connection.execute(_UNFITTED, [craft, channel, MODELS]).fetchall()


def _model(row: dict[str, Any]) -> StoredModel:
    curve = ExceedanceCurve(*np.reshape(row.pop("points") or [], (-1, 4)).T)
    if row["fit_verdict"]:
        notes = [Note(row["fit_verdict"], row["fit_notes"])] if row["fit_notes"] else []
        names = [field.name for field in fields(Evidence)]
        evidence = [Evidence(*(each[name] for name in names)) for each in row.pop("evidence")]
    else:
        notes = [*([Note(row["verdict"], row["notes"])] if row["notes"] else []), _EARLIER_RELEASE]
        evidence = [Evidence(row["recorded_h"])]
    record = row["observed_max"], row["recorded_h"]
    fit = ExtremeFit(row["model"], curve, row["n_fitted"], {}, notes, evidence, *record)
    return StoredModel(fit, row, row.pop("years"))


def _check_names(connection: DuckDBPyConnection, craft: str | None, channel: str | None) -> None:
    query = "SELECT DISTINCT craft_id, channel FROM channels WHERE quantity = 'acceleration'"
    known = sorted(connection.execute(query).fetchall())
    if craft is not None and craft not in (ids := [each for each, _ in known]):
        raise InputError(f"no craft {craft!r} has an accelerometer{suggest(craft, ids)}")
    channels = [name for owner, name in known if craft in (None, owner)]
    if channel is not None and channel not in channels:
        raise InputError(
            f"there is no acceleration channel {channel!r}{suggest(channel, channels)}"
        )
