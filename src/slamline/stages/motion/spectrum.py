"""The stage that checks, from the spectrum, that a low-pass can isolate the rigid body."""

from slamline.analysis.signal.spectrum import amplitude_spectrum
from slamline.schemas.findings import Finding
from slamline.schemas.settings.motion.decomposition import SpectrumSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.decomposition import SPECTRA
from slamline.stages.inputs.record import WORKING_RATE_HZ
from slamline.stages.inputs.segments import usable_segments
from slamline.stages.stage import RunStage, Work, each_channel


def _examine_spectrum(work: Work) -> Output:
    settings = work.settings(SpectrumSettings)
    segments = usable_segments(work.record, min_rate_hz=max(WORKING_RATE_HZ, 5 * settings.highest))
    whole = amplitude_spectrum(segments, settings.window)
    spectrum = whole.between(settings.lowest, settings.highest)
    dominant_hz, thinned = spectrum.dominant_hz(), spectrum.thinned()
    row = {
        "unit": work.record.source.unit,
        "dominant_hz": dominant_hz,
        "encounter_hz": spectrum.between(0, settings.rigid_body_limit).dominant_hz(),
        "vibration_hz": spectrum.humps_hz(settings.vibration_above, settings.hump_ratio),
        "frequency_hz": thinned.frequency_hz,
        "amplitude": thinned.amplitude,
    }
    findings = []
    if dominant_hz is not None and dominant_hz > settings.rigid_body_limit:
        message = (
            f"the largest amplitude is at {dominant_hz:.3g} Hz, above {settings.rigid_body_limit:g}"
            " Hz, so the low-pass may not isolate rigid-body motion; check the gauge's mounting "
            "and the cutoff"
        )
        findings.append(Finding("warning", "vibration_dominates", message))
    return Output({SPECTRA: [row]}, findings)


EXAMINE_SPECTRUM = RunStage(
    name="spectrum",
    compute=_examine_spectrum,
    plan=each_channel("acceleration"),
    applies_to="acceleration of the hull under way",
    tables=(SPECTRA,),
    sections=(SpectrumSettings,),
)
