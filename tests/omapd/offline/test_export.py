from fractions import Fraction

import pytest
from ortools.linear_solver.python import model_builder

from benchmarks.offline_families import periodic, random_graph, uniform, vertex_cover
from omapd import InputError, Instance, Tree
from omapd.offline import export_model, solve
from tests.support import CASES

INSTANCES = [
    *(case["instance"] for case in CASES),
    uniform(20, 150, 100, 0),
    periodic(6, 20, 0),
    vertex_cover(8, random_graph(8, 14, 0)),
    Instance(Tree([("r", None, 1)])),
    Instance(
        Tree([("a b\n", None, Fraction(1, 3)), ("End", "a b\n", "1e-7")]), [("End", 0, 1), ("End", 2, 3)]
    ),
]


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_reads_the_model_and_finds_the_same_optimum(tmp_path, suffix):
    # SciPy's copy of HiGHS can read files, but only through this module.
    core = pytest.importorskip("scipy.optimize._highspy._core")
    for instance in INSTANCES:
        highs = core._Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        assert highs.readModel(str(export_model(tmp_path / f"model.{suffix}", instance))).name == "kOk"
        highs.run()
        assert highs.getModelStatus().name == "kOptimal"
        assert highs.getObjectiveValue() == pytest.approx(float(solve(instance).cost), rel=1e-9)


def test_or_tools_reads_the_mps_file(tmp_path):
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(export_model(tmp_path / "model.mps", periodic(6, 20, 0))))
    assert solver.solve(model) == model_builder.SolveStatus.OPTIMAL
    assert solver.objective_value == pytest.approx(solve(periodic(6, 20, 0)).cost)


@pytest.mark.parametrize(
    ("name", "cost", "message"),
    [
        ("model.txt", 1, r"\.mps or \.lp"),
        ("model.lp", "1e400", "cannot read"),
        ("m.mps", "1e-400", "cannot read"),
    ],
)
def test_what_cannot_be_exported(tmp_path, name, cost, message):
    with pytest.raises(InputError, match=message):
        export_model(tmp_path / name, Instance(Tree([("r", None, cost)]), [("r", 0, 0)]))
    assert not list(tmp_path.iterdir())
