"""Parsing recordings on every core of this machine, whichever trials they belong to."""

from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from slamline.archive.stores.locations import is_bucket, open_store
from slamline.common.errors import InputError
from slamline.common.processes import Cores
from slamline.common.progress import Progress
from slamline.common.threads import in_threads
from slamline.ingest.delivery.trial_files import TrialFiles
from slamline.ingest.recording.channel_sets import ChannelSets
from slamline.ingest.recording.parse_cache import CHANNELS_AT_ONCE, ParseCache, Parsed
from slamline.ingest.trial.faults import Findings
from slamline.schemas.manifest.trial import Manifest

# A job shows its size only as containers are opened and the cache is asked. One that has parsed
# this many recordings is taken to have enough left to repay starting processes.
RECORDINGS_FOR_PROCESSES = 64

Files = tuple[str, ...]


class Parsers(Cores):
    """The cores that the trials of one job share."""

    def __init__(self, n_cores: int) -> None:
        super().__init__(n_cores)
        self._n_parsed = count(1)

    def read_ahead(
        self, parses: ParseCache, manifest: Manifest, sets: Sequence[Files], progress: Progress
    ) -> None:
        """Parse these sets of files side by side, so that `parses` then has them.

        Fewer threads are used where each would hold many channels' buffers and open files.
        """
        sets = [files for files in sets if files not in parses.sets_read_ahead]
        parses.sets_read_ahead.update(sets)
        n_threads = min(self.count, CHANNELS_AT_ONCE // (len(manifest.channels) or 1))
        # It is sent to a process with each recording, and the runs may be thousands.
        manifest = manifest.model_copy(update={"runs": ()})
        finished = in_threads(lambda f: self._parse(parses, manifest, f), sets, n_threads or 1)
        with closing(finished):
            for done, (_, parsed) in enumerate(finished, 1):
                parses.add(parsed)
                if parsed.opened_a_file and next(self._n_parsed) == RECORDINGS_FOR_PROCESSES:
                    self.start_processes()
                progress("Reading files", done, len(sets))

    def _parse(self, parses: ParseCache, manifest: Manifest, files: Files) -> Parsed:
        with self.turn() as process:
            if process and (paths := _paths_to_send(parses, manifest, files)):
                hashes = {name: parses.files.hashes[name] for name in files}
                return process.call(_parse_paths, parses.store.location, manifest, hashes, paths)
            return _parsed(ParseCache(parses.store, parses.files), manifest, files)


def _paths_to_send(parses: ParseCache, manifest: Manifest, files: Files) -> dict[str, Path]:
    """None where they need no parsing, or are a bucket's and so are not all here at once."""
    are_copies = len(files) > 1 and is_bucket(parses.store.location)
    if not (are_copies or ChannelSets(parses, manifest, Findings()).is_stored(files)):
        with suppress(InputError):
            paths = {name: parses.files.path_of(name) for name in files}
            return paths if all(path.exists() for path in paths.values()) else {}
    return {}


def _parse_paths(
    location: str, manifest: Manifest, hashes: Mapping[str, str], paths: Mapping[str, Path]
) -> Parsed:
    parses = ParseCache(open_store(location), TrialFiles(hashes, paths.__getitem__))
    return _parsed(parses, manifest, tuple(paths))


def _parsed(parses: ParseCache, manifest: Manifest, files: Files) -> Parsed:
    ChannelSets(parses, manifest, Findings()).of(files)
    return parses.parsed
