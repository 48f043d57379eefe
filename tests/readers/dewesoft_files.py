"""Writing the least that Dewesoft's own library accepts as a data file. No library writes one."""

import struct
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np

BEGAN = datetime(2024, 5, 13, 10, tzinfo=UTC)
_BLOCK = 100
_PAGE, _PAGE_HEADER, _FIRST_PAGE = 4064, 32, 512


def write_dewesoft(path, channels, rate_hz, gain, *, stored=None, zipped=False, storing=0):
    """`channels` has 16-bit counts by (name, unit). `stored` has the first sample and the end of
    each stretch that the logger kept, in whole blocks of 100; by default, one of everything."""
    counts = np.array(list(channels.values()), "<i2")
    stored = stored or [(0, counts.shape[1])]
    padded = np.pad(counts, ((0, 0), (0, -counts.shape[1] % _BLOCK)))
    streams = {
        "SETUP": _setup(channels, rate_hz, gain, storing).encode(),
        "EVENTS": _events(stored),
        "DBDATA": padded.reshape(len(counts), -1, _BLOCK).swapaxes(0, 1).tobytes(),
        "IBDATA0": bytes(16 * padded.size // _BLOCK),
    }
    if zipped:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, data in streams.items():
                packed.writestr(name, data)
    else:
        path.write_bytes(_paged(streams))
    return path


def _setup(channels, rate_hz, gain, storing):
    # A channel's 16 bits span ten times its amplifier's scale.
    slots = "".join(
        f'<Slot Index="{i}"><AmplScale>{gain * 6553.6}</AmplScale><AmplOffset>0</AmplOffset>'
        f"<OutputChannel><Name>{name}</Name><Unit>{unit}</Unit><Used>True</Used>"
        f"<Index>AI;{i}</Index><DataType>2</DataType><BitsLog>16</BitsLog><Bits>16</Bits>"
        f"{_offsets(2 * _BLOCK * i, 16 * i)}</OutputChannel></Slot>"
        for i, (name, unit) in enumerate(channels)
    )
    days = (BEGAN - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)
    kept = "".join(f'<Channel Index="AI;{i}"/>' for i in range(len(channels)))
    return (
        '<?xml version="1.0" encoding="UTF-8"?><DewesoftXML><System Name="Local"><DewesoftSetup>'
        f"<Devices><SampleRate>{rate_hz}</SampleRate><BlockSize>{_BLOCK}</BlockSize>"
        f'<StartStoreTime>{days}</StartStoreTime><Device Type="AI">{slots}</Device>'
        f"{_offsets(2 * _BLOCK * len(channels), 16 * len(channels))}</Devices>"
        f"<Storing><Trigger><DataStoreMode>{storing}</DataStoreMode></Trigger></Storing>"
        f"<StoredChannels>{kept}</StoredChannels></DewesoftSetup></System></DewesoftXML>"
    )


def _offsets(samples, summaries):
    levels = "".join(
        f'<IBStream Level="{level}"><Offset>{summaries}</Offset></IBStream>' for level in range(6)
    )
    return f"<OnlineInfo><DBOffset>{samples}</DBOffset>{levels}</OnlineInfo>"


def _events(stored):
    """A start and a stop for each stretch: its block and sample in time, then its stored block."""
    data, n_stored = struct.pack("<i", 2 * len(stored)), 0
    for first, end in stored:
        after = n_stored + -(-(end - first) // _BLOCK)
        for kind, sample, place in ((1, first, n_stored), (2, end, after)):
            body = struct.pack(
                "<3iqiq", 3, -(-sample // _BLOCK), -(-sample % _BLOCK), place, 2, place
            )
            data += struct.pack("<i", kind) + b"\x86EventS" + body + b"\x87EventS"
        n_stored = after
    return data + struct.pack("<i", -1)


def _paged(streams):
    """Each stream is a chain of pages. The first lists the others."""
    size = _PAGE + _PAGE_HEADER
    pages, index = b"", struct.pack("<i", len(streams))
    for number, (name, data) in enumerate(streams.items()):
        first = _FIRST_PAGE + size + len(pages)
        index += _entry(len(index), name, first, len(data))
        pages += _chain(number, first, data)
    head = b"MULTI_STREAM_FILE_VER0200".ljust(126, b"\0")
    head += _entry(len(head), "___INDEX", _FIRST_PAGE, len(index))
    return head.ljust(_FIRST_PAGE, b"\0") + _chain(-1, _FIRST_PAGE, index) + pages


def _entry(place, name, first, n_bytes):
    last, used = divmod(n_bytes - 1, _PAGE)
    last_at = first + last * (_PAGE + _PAGE_HEADER)
    return struct.pack("<q8sqqiiiB", place, name.encode(), first, last_at, used + 1, last, _PAGE, 0)


def _chain(stream, first, data):
    parts = [data[start : start + _PAGE] for start in range(0, len(data), _PAGE)]
    places = [-1, *(first + i * (_PAGE + _PAGE_HEADER) for i in range(len(parts))), -1]
    return b"".join(
        struct.pack("<4siqqii", b"PAG1", i, places[i], places[i + 2], stream, 0)
        + part.ljust(_PAGE, b"\0")
        for i, part in enumerate(parts)
    )
