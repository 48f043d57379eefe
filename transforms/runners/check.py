"""Checking the options meant for Beam, before any work."""

from collections.abc import Sequence


def check_beam_arguments(arguments: Sequence[str], archive_location: str) -> None:
    """Raise `InputError` if the pipeline could not run with these. It reaches no network."""
    if arguments:
        # Importing Beam takes seconds, which a job with nothing to do need not spend.
        from slamline.transforms.runners.engines import choose_engine

        choose_engine(arguments, archive_location)
