"""The steps of the job as Beam transforms. Nothing else imports apache_beam.

Those listed here are public, for pipelines of your own. `pipeline.py` is slamline's own.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slamline.transforms.analyses import Decompose, PeakStatistics, PredictExtremes, RunStages
    from slamline.transforms.reading import ReadRuns

__all__ = ["Decompose", "PeakStatistics", "PredictExtremes", "ReadRuns", "RunStages"]


def __getattr__(name: str) -> object:
    """Importing Beam takes seconds, which a job with nothing to do need not spend."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "reading" if name == "ReadRuns" else "analyses"
    return getattr(import_module(f"{__name__}.{module}"), name)


class _BeamsNoise(logging.Filter):
    """Beam warns on the root logger, as it is imported, about services that slamline never uses."""

    def filter(self, record: logging.LogRecord) -> bool:
        return "apache_beam" not in record.pathname


if not logging.getLogger().isEnabledFor(logging.INFO):
    logging.getLogger().addFilter(_BeamsNoise())
    # Beam logs a worker's fault with its traceback, and then raises it as well.
    logging.getLogger("apache_beam").setLevel(logging.CRITICAL)
