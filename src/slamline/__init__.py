"""Sea-trial recordings in; comparable slamming statistics out.

What is listed here, in `slamline.transforms` and in `slamline.plugins` is public. Any other module
may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slamline.analysis.extremes.cycles import cycle_statistics, most_probable_maximum
    from slamline.analysis.motion.decomposition import decompose
    from slamline.analysis.motion.drop_test import drop_test
    from slamline.analysis.motion.peaks import peak_statistics
    from slamline.analysis.motion.ride_severity import ride_severity_index
    from slamline.analysis.motion.shock_spectrum import shock_response_spectrum
    from slamline.analysis.signal.filters import LowPass
    from slamline.analysis.trends.least_squares import fit_trend
    from slamline.common.errors import SlamlineError
    from slamline.explore.signals import read_signal
    from slamline.explore.tables import connect
    from slamline.explore.waveforms import read_waveforms

__all__ = [
    "LowPass",
    "SlamlineError",
    "connect",
    "cycle_statistics",
    "decompose",
    "drop_test",
    "fit_trend",
    "most_probable_maximum",
    "peak_statistics",
    "read_signal",
    "read_waveforms",
    "ride_severity_index",
    "shock_response_spectrum",
]

# Each is imported when it is first used, since SciPy alone would add a second to every command.
_MODULES = {
    "LowPass": "analysis.signal.filters",
    "SlamlineError": "common.errors",
    "connect": "explore.tables",
    "cycle_statistics": "analysis.extremes.cycles",
    "decompose": "analysis.motion.decomposition",
    "drop_test": "analysis.motion.drop_test",
    "fit_trend": "analysis.trends.least_squares",
    "most_probable_maximum": "analysis.extremes.cycles",
    "peak_statistics": "analysis.motion.peaks",
    "read_signal": "explore.signals",
    "read_waveforms": "explore.waveforms",
    "ride_severity_index": "analysis.motion.ride_severity",
    "shock_response_spectrum": "analysis.motion.shock_spectrum",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'slamline' has no attribute {name!r}")
    return getattr(import_module(f"slamline.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
