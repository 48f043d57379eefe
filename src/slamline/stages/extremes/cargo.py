"""The stages that carry a deck's motion into cargo on mounts and in stacks."""

from slamline.analysis.extremes.cargo import mount_response, stack_load_n
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.extremes.long_term import (
    CargoSettings,
    LongTermSettings,
    Mount,
    Stack,
)
from slamline.schemas.table import Output
from slamline.schemas.tables.extremes.long_term import CARGO_MOUNTS, CARGO_STACKS
from slamline.schemas.tables.extremes.waves import WAVE_INTERVALS
from slamline.stages.extremes.long_term import LOG_NORMAL, predict_waves
from slamline.stages.extremes.usable_runs import usable_rows
from slamline.stages.extremes.waves import COUNT_WAVE_CYCLES
from slamline.stages.inputs.service_life import Row, exposure_rows, findings_of
from slamline.stages.stage import CraftStage, CraftWork

_HEIGHT_AND_FREQUENCY = {
    "wave": ("p2p_max", "mean_frequency_hz"),
    "slam": ("slam_p2p_max", "slam_frequency_hz"),
}


def _shake_mounts(work: CraftWork) -> Output:
    if not (mounts := work.settings(CargoSettings).mounts):
        raise NotApplicableError("the method has no mounts under [cargo]")
    rows = []
    for band, (height, frequency) in _HEIGHT_AND_FREQUENCY.items():
        intervals, _ = usable_rows(work, COUNT_WAVE_CYCLES, WAVE_INTERVALS, height, frequency)
        if cycles := [(row[height], row[frequency]) for row in intervals if row[height]]:
            rows += [_mount_row(mount, band, *max(cycles)) for mount in mounts]
    return Output({CARGO_MOUNTS: rows})


def _mount_row(mount: Mount, band: str, deck_p2p_g: float, frequency_hz: float) -> Row:
    response = mount_response(frequency_hz, mount.frequency, mount.damping)
    return {
        "mount": mount.name,
        "band": band,
        "frequency_hz": frequency_hz,
        "transmissibility": response.transmissibility,
        "deck_p2p_g": deck_p2p_g,
        "cargo_p2p_g": deck_p2p_g * response.transmissibility,
        "travel_p2p_m": deck_p2p_g * response.travel_m_per_g,
    }


def _load_stacks(work: CraftWork) -> Output:
    if not (stacks := work.settings(CargoSettings).stacks):
        raise NotApplicableError("the method has no stacks under [cargo]")
    axes = {run.channels[work.channel].source.axis for _, run in work.runs()}
    if len(axes) > 1 or None in axes:
        raise NotApplicableError(
            "give the channel the same `axis` in every manifest: a stack's weight adds to the "
            "load only if it is vertical"
        )
    fit, facts = predict_waves(work, LOG_NORMAL.name)
    exposures = exposure_rows(work, fit)
    rows = [
        {**_stack_row(stack, exposure, axes == {"z"}), "assumptions": facts["assumptions"]}
        for stack in stacks
        for exposure in exposures
    ]
    return Output({CARGO_STACKS: rows}, findings_of(exposures))


def _stack_row(stack: Stack, exposure: Row, vertical: bool) -> Row:
    row = {name: exposure[name] for name in ("exposure_years", "exposure_h", "verdict", "notes")}
    if exposure["most_probable_max"] is not None:
        row["acceleration_g"] = exposure["most_probable_max"] / 2
        mass_kg = stack.units_above * stack.unit_weight
        for end in ("", "_low", "_high"):
            amplitude_g = exposure[f"most_probable_max{end}"] / 2
            row[f"load{end}_n"] = stack_load_n(mass_kg, amplitude_g, vertical=vertical)
    return {"stack": stack.name, **row}


SHAKE_MOUNTS = CraftStage(
    name="cargo_mounts",
    compute=_shake_mounts,
    after=LOG_NORMAL.after,
    tables=(CARGO_MOUNTS,),
    sections=(CargoSettings, LongTermSettings),
)

LOAD_STACKS = CraftStage(
    name="cargo_stacks",
    compute=_load_stacks,
    after=LOG_NORMAL.after,
    tables=(CARGO_STACKS,),
    sections=(CargoSettings, *LOG_NORMAL.sections),
)
