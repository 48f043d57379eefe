"""Finding the installed plug-ins. One that cannot be loaded is named, and the rest go on."""

import logging
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Generic, TypeVar

from slamline.common.keys import code_digest, digest
from slamline.plugins import Format, Stage

T = TypeVar("T", Stage, Format)

# A plug-in that calls `sys.exit` must not end the job.
PLUGIN_FAULTS = (Exception, SystemExit)

_GROUPS = {Stage: "slamline.stages", Format: "slamline.formats"}
_LOADING = threading.RLock()
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plugins(Generic[T]):
    """By name: what each sound plug-in declares, a key for its code, and why others are broken."""

    declared: dict[str, T]
    code_keys: dict[str, str]
    broken: dict[str, str]


@cache
def installed(kind: type[T]) -> Plugins[T]:
    # Loading redirects standard output, which two threads must not do at once.
    with _LOADING:
        return _load(kind)


def _load(kind: type[T]) -> Plugins[T]:
    found: Plugins[T] = Plugins({}, {}, {})
    entries = sorted(metadata.entry_points(group=_GROUPS[kind]), key=lambda entry: entry.name)
    names = Counter(entry.name.replace("-", "_") for entry in entries)
    for entry in entries:
        name = entry.name.replace("-", "_")
        try:
            if names[name] > 1:
                raise ValueError("two installed packages use this name")
            # Standard output is for results.
            with redirect_stdout(sys.stderr):
                declared = entry.load()
            if not isinstance(declared, kind):
                raise TypeError(f"it is not a slamline.plugins.{kind.__name__}")
            found.code_keys[name] = _code_of(entry)
            found.declared[name] = declared
        except PLUGIN_FAULTS as error:
            _log.info("loading %s failed", entry.value, exc_info=True)
            found.broken[name] = report_broken(name, f"{entry.value}: {described(error)}")
    return found


@cache
def report_broken(name: str, cause: str) -> str:
    """Warn, once in each process, and return the warning."""
    message = f"the plug-in {name!r} is left out: {cause}"
    _log.warning("%s [plugin_broken]", message)
    return message


def described(error: BaseException) -> str:
    """Without the path that an ImportError adds, since an archive stores none."""
    return f"{type(error).__name__}: " + re.sub(r" \([^()]*\.py\)", "", str(error))


def _code_of(entry: metadata.EntryPoint) -> str:
    start = entry.module + (f":{entry.attr.partition('.')[0]}" if entry.attr else "")
    return digest(entry.value, code_digest(start, follows=_is_own_code(entry)))


def _is_own_code(entry: metadata.EntryPoint) -> Callable[[str], bool]:
    """All but Python and other installed libraries. One that is installed for editing counts."""

    @cache
    def is_own(package: str) -> bool:
        if package in ("slamline", entry.module.partition(".")[0]):
            return True
        if package in sys.stdlib_module_names or not (spec := find_spec(package)):
            return False
        place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
        return not any(
            place.is_relative_to(str(library.locate_file("")))
            for library in map(metadata.distribution, _distributions_of(package))
            if not entry.dist or library.name != entry.dist.name
        )

    return is_own


def _distributions_of(package: str) -> list[str]:
    # Most are named as their package, and listing the files of all takes most of a second.
    with suppress(metadata.PackageNotFoundError):
        return [metadata.distribution(package).name]
    return _packages_distributions().get(package, [])


_packages_distributions = cache(metadata.packages_distributions)
