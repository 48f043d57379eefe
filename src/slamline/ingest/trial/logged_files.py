"""The files that a run log means, though it leaves out their folder or extension."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from slamline.common.errors import InputError
from slamline.ingest.delivery.containers import parts_of
from slamline.ingest.delivery.trial_files import TrialFiles, matches

# What lies beside a recording under the same name.
_COMPANIONS = re.compile(
    r"\.(tdms_index|jpe?g|png|gif|mp4|mov|avi|mkv|pdf|docx?|md|html?|xml|json|ini|cfg|bak|gpx|kml)$",
    re.IGNORECASE,
)
_EXTENSION = re.compile(r"(\.(?!\d+$)\w{1,10})?(\.gz)?$", re.IGNORECASE)

_Key = tuple[str, ...]


class LoggedFiles:
    """`others` are the files that are known not to be recordings."""

    def __init__(self, files: TrialFiles, others: Collection[str]) -> None:
        self._files = files
        self._names = [n for n in files.hashes if n not in others and not _COMPANIONS.search(n)]
        self._by_key: dict[_Key, list[str]] = defaultdict(list)
        for name in self._names:
            parts = parts_of(name)
            for depth in range(len(parts)):
                for key in _keys_of_file("/".join(parts[depth:])):
                    self._by_key[key].append(name)

    def named(self, written: str) -> list[str]:
        """What to put in the run's `file`. A name that fits nothing stays, to be refused."""
        with suppress(InputError):
            self._files.find_all(written)
            return [written]
        if ".." in (parts := parts_of(written)):
            return [written]
        if "*" in written or "?" in written:
            return self._matching(written)
        # A path on the logger's own computer ends as the delivered one does.
        is_absolute = bool(re.match(r"[/\\]|[A-Za-z]:", written))
        for depth in range(len(parts) if is_absolute else 1):
            if found := self.only("/".join(parts[depth:])):
                return [found]
        pieces = [piece for piece in re.split(r"\s*[;,+&]\s*", written) if piece]
        return [name for piece in pieces for name in self.named(piece)] if pieces[1:] else [written]

    def only(self, written: str) -> str | None:
        """The one file with this name, or failing that with these words and numbers."""
        for key in _keys_of_name(written):
            if len(found := self._by_key.get(key, [])) > 1:
                message = f"{written} could be {' or '.join(found[:4])}; write its name in full"
                raise InputError(message, "file_ambiguous")
            if found:
                return found[0]
        return None

    def _matching(self, pattern: str) -> list[str]:
        for fuller in (f"*/{pattern}", f"{pattern}.*", f"*/{pattern}.*"):
            found = [name for name in self._names if matches(name, fuller)]
            kinds = {(str(path.parent), path.suffix) for path in map(PurePosixPath, found)}
            if len(kinds) > 1:
                message = f"{pattern} fits files in several folders or of several kinds"
                raise InputError(f"{message}; write it in full", "file_ambiguous")
            if found:
                return [name for name in self._files.find_all(fuller) if name in found]
        return [pattern]


def _keys_of_file(name: str) -> Iterator[_Key]:
    stem = _EXTENSION.sub("", name, count=1)
    yield "name", _folded(name)
    yield "stem", _folded(stem)
    yield "words", *_words(name)
    yield "words of stem", *_words(stem)
    if "/" not in name and (match := re.fullmatch(r"(?:run|test|leg|r)\W?_?0*(\d+)", stem.lower())):
        yield "number", match[1]


def _keys_of_name(written: str) -> Iterator[_Key]:
    yield "name", _folded(written)
    yield "stem", _folded(written)
    yield "words", *_words(written)
    yield "words of stem", *_words(written)
    if written.isdigit():
        yield "number", *_words(written)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _words(name: str) -> list[str]:
    """`Run 1` and `run_001` are alike."""
    return [word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", _folded(name))]
