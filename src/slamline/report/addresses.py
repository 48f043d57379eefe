"""Where each page lies in the site. A name of the user's choosing is never a raw path."""

import re

from slamline.common.keys import digest
from slamline.report.rows import Row

INDEX = "index.html"
CHANGE = "change.html"


def _address(folder: str, *ids: str) -> str:
    """The words are for people, and the digest tells apart names that give the same words."""
    words = "-".join(re.findall(r"[a-z0-9]+", " ".join(ids).lower()))[-48:].strip("-")
    return f"{folder}/{words or folder}-{digest(*ids)[:12]}.html"


def craft_address(row: Row) -> str:
    return _address("craft", row["craft_id"])


def trial_address(row: Row) -> str:
    return _address("trials", row["trial_id"])


def run_address(row: Row) -> str:
    return _address("runs", row["trial_id"], row["run_id"])
