"""Limits on input, set well above the largest real trial (132 channels, 25 kHz, 30 minutes)."""

from pathlib import Path

from slamline.common.errors import InputError
from slamline.schemas.validation import MAX_TOML_BYTES

MAX_CHANNELS = 4096
MAX_LINE_BYTES = 1 << 20
MAX_MEMBERS = 100_000
MAX_EXPANDED_BYTES = 1 << 40
MAX_SEGMENTS = 10_000
MAX_MANIFEST_BYTES = MAX_TOML_BYTES

# Recordings pack by a factor of 2 to 30, and a run of one byte by 1,000 or more.
MAX_EXPANSION_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 1 << 28

# A workbook's text is held in memory, and so is all of a run log or other small table.
MAX_WORKBOOK_BYTES = 1 << 31
MAX_TABLE_CELLS = 5_000_000

# Samples in one block, over all its channels.
BLOCK_SAMPLES = 1 << 22


def expansion_limit(packed_bytes: int) -> int:
    """The most that a compressed file of this size may expand to."""
    return min(max(MAX_EXPANSION_RATIO * packed_bytes, _ALWAYS_ALLOWED_BYTES), MAX_EXPANDED_BYTES)


def check_limit(file: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        message = f"{file} has more than the limit of {limit:,} {what}; split it into smaller files"
        raise InputError(message, "limit_exceeded")


def check_channel_count(file: str, count: int) -> None:
    check_limit(file, count, MAX_CHANNELS, "channels or columns")


def check_expansion(path: Path, expanded_bytes: int) -> None:
    if expanded_bytes > (limit := expansion_limit(path.stat().st_size)):
        message = f"{path.name} expands past the limit of {limit:,} bytes for a file of its size"
        raise InputError(f"{message}; save it without compression", "limit_exceeded")
