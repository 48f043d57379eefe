"""A key for the code of each reader, so that a change to one reaches only the trials that it read.

Commands that only read results ask too, so this module imports no reader until it must.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, partial

from slamline import plugins
from slamline.archive.code_cache import remembered
from slamline.common.discovery import modules_of
from slamline.common.keys import code_digest, digest
from slamline.plugins.loading import installed
from slamline.schemas.records.catalog import Catalog, TrialEntry

# Every trial uses these two: from a file's samples to signals, and from those to a trial.
SIGNALS, TRIALS = "signals", "trials"
RUN_LOGS, BUOYS, TRACKS = "run logs", "buoy files", "GPS tracks"
PLUGIN = "plug-in "
_PLUGINS = "plug-ins"
_LOGS = {
    RUN_LOGS: "slamline.readers.logs.run_log",
    BUOYS: "slamline.readers.logs.ndbc",
    TRACKS: "slamline.readers.logs.tracks",
}
_ADAPTER = "slamline.readers.plugin_formats"
# These fetch and keep bytes, and have no say in what is read from them.
_STORAGE = (
    "slamline.archive",
    "slamline.common.keys",
    "slamline.common.processes",
    "slamline.common.progress",
    "slamline.common.threads",
    "slamline.ingest.delivery.containers",
    "slamline.ingest.delivery.folders",
    "slamline.ingest.delivery.bucket_path",
    "slamline.plugins",
    __name__,
)


def reader_keys() -> dict[str, str]:
    """By the names of slamline's own readers, and of the plug-ins' formats after `PLUGIN`."""
    own = dict(_own_keys())
    adapter, found = own.pop(_PLUGINS), installed(plugins.Format).code_keys
    return own | {PLUGIN + name: digest(key, adapter) for name, key in found.items()}


def format_keys() -> dict[str, str]:
    """Those that have a say in how a recording is parsed."""
    return {name: key for name, key in reader_keys().items() if name not in (TRIALS, *_LOGS)}


@cache
def _own_keys() -> dict[str, str]:
    return remembered("reader-code", _digest_own_code)


def _digest_own_code() -> dict[str, str]:
    from slamline.readers.recording import Format

    # The formats are found by scanning, so no import leads to them.
    modules = defaultdict(list)
    for module in modules_of("slamline.readers.formats"):
        for member in (each for each in vars(module).values() if isinstance(each, Format)):
            modules[member.name].append(module.__name__)
    key_of = partial(code_digest, without=_STORAGE)
    shared = partial(code_digest, without=(*_STORAGE, *_LOGS.values(), _ADAPTER))
    return {
        SIGNALS: shared("slamline.ingest.recording.parse_cache"),
        TRIALS: shared("slamline.ingest.trial.reader"),
        _PLUGINS: key_of(_ADAPTER),
        **{name: key_of(module) for name, module in _LOGS.items()},
        **{name: key_of(*own) for name, own in modules.items()},
    }


def keys_then(catalog: Catalog, entry: TrialEntry) -> Mapping[str, str]:
    """Of all the readers that there were when the trial was last read. Old releases kept none."""
    return catalog.reader_keys.get(entry.read_with, {})


def read_before_a_change(catalog: Catalog) -> dict[str, list[str]]:
    """For each such trial, the readers that are new or changed since, used by it or not."""
    now = reader_keys()
    changed = {
        version: [name for name, key in now.items() if then.get(name) != key]
        for version, then in {"": {}, **catalog.reader_keys}.items()
    }
    trials = catalog.active_trials.items()
    return {n: changed[e.read_with] for n, e in trials if e.current.inputs and changed[e.read_with]}


def changed_readers(catalog: Catalog, entry: TrialEntry) -> list[str]:
    """Those that read this trial and have changed since. A plug-in that is absent has not."""
    if not entry.current.inputs:
        return []
    then = keys_then(catalog, entry)
    of_plugins = {name: then[name] for name in entry.readers if name.startswith(PLUGIN)}
    now = of_plugins | reader_keys() if of_plugins else _own_keys()
    return [name for name in entry.readers or [TRIALS] if now.get(name) != then.get(name)]


def reason_for(readers: list[str]) -> str:
    if not readers or {SIGNALS, TRIALS} & set(readers):
        return "slamline's way of reading trials changed"
    return f"its reader changed ({', '.join(readers)})"
