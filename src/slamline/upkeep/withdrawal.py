"""Leaving a trial out of future snapshots. Its files stay, and old snapshots are unchanged."""

from slamline.archive.archive import Archive
from slamline.common.errors import InputError, suggest
from slamline.ingest.duplicates import duplicates_marked
from slamline.schemas.records.catalog import Catalog, name_when_reread


def set_withdrawn(archive: Archive, name: str, withdrawn: bool) -> None:
    """`name` is a trial's id. Withdrawing a refused delivery's name drops it from `problems`."""

    def change(old: Catalog) -> Catalog:
        if name in old.trials:
            entry = old.trials[name].model_copy(update={"withdrawn": withdrawn})
            refused = dict(old.refused)
            if withdrawn and name_when_reread(name) in refused:
                del refused[name_when_reread(name)]
                # If it comes back, it is read again, and the refusal with it.
                entry = entry.model_copy(update={"read_with": ""})
            new = old.model_copy(update={"trials": {**old.trials, name: entry}, "refused": refused})
            return duplicates_marked(archive, old, new)
        if withdrawn and name in old.refused:
            others = {delivery: why for delivery, why in old.refused.items() if delivery != name}
            return old.model_copy(update={"refused": others})
        hint = suggest(name, [*old.trials, *old.refused])
        raise InputError(f"there is no trial {name!r}{hint}", "trial_unknown")

    archive.update_catalog(change)
