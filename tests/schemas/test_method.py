import pytest

from slamline.common.errors import InputError
from slamline.processing.methods import load_method
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.method import Method
from slamline.schemas.settings.motion.decomposition import DecompositionSettings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_method_file_sets_only_what_differs_and_is_named_by_its_file(tmp_path, encoding):
    path = tmp_path / "wide.toml"
    path.write_text('[decomposition]\ncutoff = "0.015 kHz"\n', encoding)
    method = load_method(path)
    assert (method.name, method.changes) == ("wide", {"decomposition": {"cutoff": "15 Hz"}})
    assert method[DecompositionSettings].filter == "kaiser"


def test_a_snapshots_full_settings_give_the_same_method_again():
    method = Method("wide", {"decomposition": {"cutoff": "15 Hz"}})
    assert StageGraph(Method("wide", method.settings)).records == StageGraph(method).records


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"decomposition": {"cutof": "15 Hz"}}, "did you mean 'cutoff'"),
        ({"decompositon": {}}, "did you mean 'decomposition'"),
        ({"decomposition": {"cutoff": 15}}, "needs a unit"),
        ({"decomposition": {"cutoff": "-1 Hz"}}, "decomposition.cutoff: it must be from 0.05 to"),
        ({"decomposition": {"filter": "buterworth"}}, "did you mean 'butterworth'"),
        ({"decomposition": {"order": 4}}, "order cannot be set for a kaiser filter"),
        ({"stages": {"skip": ["peeks"]}}, "did you mean 'peaks'"),
    ],
)
def test_a_wrong_method_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        StageGraph(Method("wrong", changes))
