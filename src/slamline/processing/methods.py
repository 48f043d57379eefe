"""The methods that an archive keeps up to date."""

from pathlib import Path

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_method, method_object, registered_methods
from slamline.common.errors import InputError, suggest
from slamline.schemas.method import DEFAULT_METHOD, Method
from slamline.schemas.records.snapshot import MethodEntry
from slamline.schemas.settings.extremes.profile import ProfileSettings
from slamline.schemas.validation import read_toml


def load_method(path: Path) -> Method:
    """A method file sets what differs from the default, and its file name is its name.

    Files that it names are read now, since workers and later nights will not have them.
    """
    changes = read_toml(path)
    if ProfileSettings.heading in changes:
        from slamline.processing.sea_state_files import with_files_read

        heading = ProfileSettings.heading
        changes[heading] = with_files_read(changes[heading], path.parent)
    return Method(path.stem, changes)


def choose_method(archive: Archive, file_or_name: str | None = None) -> Method:
    """A method file, a registered method, or else the archive's default."""
    if file_or_name is not None and (
        file_or_name.endswith(".toml") or Path(file_or_name).is_file()
    ):
        return load_method(Path(file_or_name))
    name = file_or_name or archive.catalog().default_method
    if entry := find_method(archive, name):
        return Method(name, entry.changes)
    if name == DEFAULT_METHOD:
        return Method()
    hint = suggest(name, registered_methods(archive))
    raise InputError(f"{name!r} is neither a file nor a registered method{hint}", "method_unknown")


def register_method(archive: Archive, method: Method) -> MethodEntry:
    """Record a method's settings. Its snapshot stays as it is until it is processed."""

    def change(old: MethodEntry | None) -> MethodEntry:
        snapshot = old.snapshot if old else None
        return MethodEntry(name=method.name, changes=method.changes, snapshot=snapshot)

    return archive.update_pointer(method_object(method.name), MethodEntry, change)


def methods_in_use(archive: Archive) -> list[str]:
    """The default, and then the others that are not retired."""
    others = (name for name, entry in registered_methods(archive).items() if not entry.retired)
    return list(dict.fromkeys([archive.catalog().default_method, *others]))


def make_default(archive: Archive, method: Method) -> None:
    register_method(archive, method)
    archive.update_catalog(lambda old: old.model_copy(update={"default_method": method.name}))


def retire_method(archive: Archive, name: str) -> None:
    """Stop keeping a method up to date. Its snapshots still answer; processing it revives it."""
    if name == archive.catalog().default_method:
        raise InputError(f"{name!r} is the default method; make another the default first")

    def change(old: MethodEntry | None) -> MethodEntry:
        if old is None:
            hint = suggest(name, registered_methods(archive))
            raise InputError(f"there is no method {name!r}{hint}", "method_unknown")
        return old.model_copy(update={"retired": True})

    archive.update_pointer(method_object(name), MethodEntry, change)
