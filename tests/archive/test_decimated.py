"""The cache of decimated signals saves work, and never changes an answer."""

import numpy as np
import pytest

from slamline.archive.decimated import DECIMATED
from slamline.common.errors import MissingObjectError
from slamline.stages.inputs.record import Record
from tests.support.archives import Signal, new_archive, stored_run

TONE = np.sin(2 * np.pi * 3 * np.arange(100_000) / 10_000).astype("f4")


@pytest.fixture
def stored(tmp_path):
    archive = new_archive(tmp_path)
    source = stored_run(archive, "r", {"z": Signal(TONE, 10_000)}).channels["z"].source
    Record(archive.store, source).working()
    return archive.store, source


def assert_is_the_tone(store, source, gain=1):
    (series,) = Record(store, source.model_copy(update={"gain": gain})).working()
    assert series.rate_hz == 1000
    assert series.values[50:-50] == pytest.approx(gain * TONE[::10][50:-50], abs=2e-3)


def test_a_second_reading_needs_no_full_rate_even_with_another_gain(stored):
    store, source = stored
    store.delete_folder("signals")
    assert_is_the_tone(store, source, gain=2)
    store.delete_folder(DECIMATED)
    with pytest.raises(MissingObjectError):
        Record(store, source).working()


@pytest.mark.parametrize(
    "harm", [lambda data: data[:-9], lambda d: d[:9000] + bytes(400) + d[9400:]]
)
def test_a_damaged_copy_is_made_again(stored, harm):
    store, source = stored
    (copy,) = store.list(DECIMATED)
    sound = store.read(copy.name)
    store.write(copy.name, harm(sound))
    assert_is_the_tone(store, source)
    assert store.read(copy.name) == sound
