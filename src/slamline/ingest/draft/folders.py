"""Which folders need a draft, and which of their files it is about."""

from pathlib import Path, PurePosixPath

from slamline.archive.archive import MARKER
from slamline.common.errors import InputError
from slamline.ingest.delivery.folders import is_system_file, list_folder
from slamline.ingest.draft.earlier import EarlierTrial
from slamline.ingest.draft.file_summary import FileSummary, summarise_file
from slamline.schemas.manifest.trial import MANIFEST_NAME


def check_undrafted(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder", "file_missing")
    for path in folder.iterdir():
        if path.name.lower() == MANIFEST_NAME:
            raise InputError(f"{path} already exists; rename it to draft a new one", "file_exists")


def undrafted_in(parent: Path) -> list[Path]:
    """The subfolders that are neither a trial already nor an archive."""
    return [
        folder
        for folder in sorted(parent.iterdir())
        if folder.is_dir()
        and not is_system_file(folder.name)
        and not any(path.name.lower() in (MANIFEST_NAME, MARKER) for path in folder.glob("*.*"))
    ]


def summarise_folder(folder: Path, earlier: EarlierTrial) -> list[FileSummary]:
    """Every file at any depth. A subfolder with a manifest is another trial, and is left out."""
    names = sorted(list_folder(folder).members)
    manifests = [path for path in map(PurePosixPath, names) if path.name.lower() == MANIFEST_NAME]
    others = tuple(f"{path.parent}/" for path in manifests)
    return [
        *(summarise_file(folder, name, earlier) for name in names if not name.startswith(others)),
        *(FileSummary(other, "not used", "it is a trial of its own") for other in others),
    ]
