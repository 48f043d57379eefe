"""The stage that sizes what the low-pass removes."""

from slamline.analysis.motion.vibration import remainder, rms_and_peak, vibration_displacement_m
from slamline.analysis.signal.pieces import pieces_of
from slamline.analysis.signal.spectrum import amplitude_spectrum
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.motion.decomposition import DecompositionSettings, SpectrumSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.impacts import VIBRATION_STATS
from slamline.stages.inputs.segments import centred_chunks
from slamline.stages.motion.decomposition import DECOMPOSE, filter_name, rigid_body, unfiltered
from slamline.stages.stage import RunStage, Work

# Ringing dies within a second, so a longer window would only add noisy lines.
_WINDOW_S = 2.0


def _size_vibration(work: Work) -> Output:
    record, settings = work.record, work.settings(DecompositionSettings)
    if filter_name(record, settings) == "none":
        raise NotApplicableError(
            f"too slow: a sample rate of {record.source.rate_hz:.4g} Hz captures no vibration "
            "above the cutoff"
        )
    segments = record.derive(unfiltered, settings)
    pairs = list(zip(segments, record.derive(rigid_body, settings), strict=True))
    rms_g, peak_g = rms_and_peak(
        remainder(chunk, rigid) for whole, rigid in pairs for chunk in centred_chunks(record, whole)
    )
    moved = (
        vibration_displacement_m(whole.minus(rigid), settings.cutoff) for whole, rigid in pairs
    )
    rms_m, peak_m = rms_and_peak(piece for values in moved for piece in pieces_of(values))
    hump_ratio = work.settings(SpectrumSettings).hump_ratio
    humps_hz = amplitude_spectrum(segments, _WINDOW_S).humps_hz(settings.cutoff, hump_ratio)
    row = {
        "rms_g": rms_g,
        "peak_g": peak_g,
        "dominant_hz": humps_hz[0] if len(humps_hz) else None,
        "frequencies_hz": humps_hz,
        "displacement_rms_m": rms_m,
        "displacement_peak_m": peak_m,
    }
    return Output({VIBRATION_STATS: [row]})


SIZE_VIBRATION = RunStage(
    name="vibration",
    compute=_size_vibration,
    plan=DECOMPOSE.plan,
    applies_to=DECOMPOSE.applies_to,
    tables=(VIBRATION_STATS,),
    sections=(SpectrumSettings,),
    after=(DECOMPOSE,),
)
