"""Writing a record in each binary format, and reading any recording whole."""

import struct

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyuff
from ebmlite import loadSchema
from idelib.dataset import SCHEMA_FILE
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from slamline.readers.recording import ReadHints
from tests.readers.read_back import ReadBack, read_back


class Whole(ReadBack):
    """Also applies a channel's gain, and counts its times from a rate where blocks carry none."""

    def __init__(self, path, **hints):
        read = read_back(path, ReadHints(**hints))
        super().__init__(read.recording, read.blocks)
        self.findings = self.recording.findings
        self.channels = {channel.name: channel for channel in self.recording.channels}
        self.clocks = {name: self.recording.clocks[c.clock] for name, c in self.channels.items()}

    def stored(self, name):
        return super().values(name)

    def values(self, name):
        return self.stored(name) * self.channels[name].gain + self.channels[name].offset

    def times(self, name):
        if not (clock := self.clocks[name]).rate_hz:
            return super().times(name)
        return clock.start_s + np.arange(len(self.stored(name))) / clock.rate_hz


def write_tdms(path, channels, n_segments=1):
    """`channels` maps "group/name" to values and properties."""
    with TdmsWriter(path) as writer:
        for segment in range(n_segments):
            writer.write_segment(
                [
                    ChannelObject(*name.split("/"), np.array_split(v, n_segments)[segment], p)
                    for name, (v, p) in channels.items()
                ]
            )
    return path


def linear_scale(slope, intercept, index=0):
    prefix = f"NI_Scale[{index}]"
    return {
        f"{prefix}_Scale_Type": "Linear",
        f"{prefix}_Linear_Slope": slope,
        f"{prefix}_Linear_Y_Intercept": intercept,
    }


def write_mat5(path, variables):
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True)
    return path


def write_mat73(path, variables):
    """As MATLAB writes it: a header in a user block, arrays transposed, text as 16-bit codes."""

    def store(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
                continue
            is_text = isinstance(value, str)
            array = np.array([*map(ord, value)], "u2") if is_text else np.asarray(value, float)
            group[name] = np.atleast_2d(array).T
            group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def write_hdf5(path, datasets, **attributes):
    """`datasets` maps a path to values and attributes."""
    with h5py.File(path, "w") as file:
        file.attrs.update(attributes)
        for name, (values, own) in datasets.items():
            file.create_dataset(name, data=values).attrs.update(own)
    return path


def write_parquet(path, columns, **metadata):
    pq.write_table(pa.table(columns, metadata=metadata), path, row_group_size=1000)
    return path


def write_uff(path, name, times_s, values, *, unit="g", **fields):
    """Adds one dataset to the file."""
    dataset = {
        **dict.fromkeys(["rsp_node", "rsp_dir", "ref_node", "ref_dir", "func_type"], 1),
        **{"type": 58, "binary": 0, "abscissa_spacing": 1, "abscissa_spec_data_type": 17},
        **{"ordinate_spec_data_type": 12, "orddenom_spec_data_type": 0},
        **{"id1": name, "ordinate_axis_units_lab": unit, "x": times_s, "data": values},
    }
    pyuff.UFF(str(path)).write_sets(dataset | fields, mode="add")
    return path


def write_ide(path, name, counts, gain, rate_hz, tick="1.0/1000000"):
    """One accelerometer of 16-bit counts, in blocks of 100 stamped in microseconds."""
    subchannel = {
        "SubChannelID": 0,
        "SubChannelName": name,
        "SubChannelCalibrationIDRef": 1,
        "SubChannelLabel": "Acceleration",
        "SubChannelUnits": "g",
        "SubChannelSensorRef": 1,
    }
    channel = {"ChannelID": 8, "ChannelName": "Main", "ChannelFormat": "<h", "TimeCodeScale": tick}
    blocks = [
        {
            "ChannelIDRef": 8,
            "StartTimeCodeAbs": round(first / rate_hz * 1e6),
            "EndTimeCodeAbs": round((first + 99) / rate_hz * 1e6),
            "ChannelDataPayload": struct.pack("<100h", *counts[first : first + 100]),
        }
        for first in range(0, len(counts), 100)
    ]
    document = {
        "RecordingProperties": {
            "SensorList": {"Sensor": [{"SensorID": 1, "SensorName": "Accelerometer"}]},
            "ChannelList": {"Channel": [channel | {"SubChannel": [subchannel]}]},
        },
        "CalibrationList": {"UnivariatePolynomial": [{"CalID": 1, "PolynomialCoef": [gain, 0.0]}]},
        "TimeBaseUTC": [1_714_564_800],
        "ChannelDataBlock": blocks,
    }
    with path.open("wb") as file:
        loadSchema(SCHEMA_FILE).encode(file, document, headers=True)
    return path
