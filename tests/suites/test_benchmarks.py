import pickle

import moocore
import numpy as np
import pytest

from asktell import suites
from asktell.errors import AskTellError
from tests.support import need

SCALABLE = [name for name in suites.names() if name.startswith(("dtlz", "wfg", "maf"))]


def sample(benchmark, n):
    space = benchmark.problem.space
    return space.decode(np.random.default_rng(1).random((n, space.dim)))


@pytest.mark.parametrize("name", suites.names())
def test_a_benchmark_sent_to_another_process_simulates_by_name_as_it_evaluates(name):
    benchmark = suites.get(name)
    x = sample(benchmark, 3)
    results = pickle.loads(pickle.dumps(benchmark))(benchmark.problem.space.to_params(x)[1])
    assert tuple(results) == tuple(benchmark.problem.output_names)
    assert list(results.values()) == pytest.approx(np.hstack(benchmark.evaluate(x))[1])
    assert benchmark.evaluate(x[:0])[0].shape == (0, len(benchmark.problem.objectives))


@pytest.mark.parametrize("name", SCALABLE)
@pytest.mark.parametrize("n_obj", [2, 4, 50])
def test_scalable_problems_work_at_the_ends_of_their_range(name, n_obj):
    n_obj = max(n_obj, 3) if name in ("maf8", "maf9", "maf13") else n_obj
    benchmark = suites.get(name, n_obj=n_obj)
    for points in (
        benchmark.evaluate(sample(benchmark, 4))[0],
        *map(benchmark.reference_front, (2, 99)),
    ):
        assert len(points) > 0
        assert points.shape[1] == n_obj
        assert np.isfinite(points).all()


def test_zdt3_agrees_with_pymoo():
    try:
        from pymoo.problems import get_problem
    except ImportError:
        need(False, "pymoo")
    ours, theirs = suites.get("zdt3", n_var=8), get_problem("zdt3", n_var=8)
    x = sample(ours, 20)
    assert ours.evaluate(x)[0] == pytest.approx(theirs.evaluate(x))
    assert moocore.avg_hausdorff_dist(ours.reference_front(2000), theirs.pareto_front(2000)) < 1e-3


@pytest.mark.parametrize(
    ("names", "whole"),
    [
        (["imb1", "imb7"], 1.001**2 - 1 / 3),
        (["imb2", "imb8"], 1.001**2 - 1 / 2),
        (["imb3", "imb9"], 1.001**2 - np.pi / 4),
        (["imb4", "imb6"], 1.001**3 - 1 / 6),
        (["imb5"], 1.001**3 - np.pi / 6),
    ],
)
def test_imb_fronts_enclose_the_volume_of_their_shape(names, whole):
    for name in names:
        assert (
            whole - 0.006 < moocore.hypervolume(suites.get(name).reference_front(), 1.001) < whole
        )


@pytest.mark.parametrize(
    ("name", "ideal", "nadir", "volume"),
    [  # The extent and hypervolume of the RE suite's fronts (Tanabe and Ishibuchi, 2020).
        ("crashworthiness", [1661.70782, 6.14280057, 0.0394], [1695.2002, 10.7454, 0.264], 1.05056),
        ("car_side_impact", [23.60195, 3.58525, 10.61064], [42.76801, 3.99996, 12.50245], 0.84806),
        (
            "water_resource",
            [63840.2774, 40.50421, 285346.896, 183749.967, 7.22222],
            [74638.2716, 1350.0, 2853468.96, 6877098.95, 24995.6802],
            0.89814,
        ),
    ],
)
def test_searched_fronts_are_as_good_as_the_re_suites(name, ideal, nadir, volume):
    scaled = (suites.get(name).reference_front() - ideal) / np.subtract(nadir, ideal)
    assert moocore.is_nondominated(scaled).all()
    assert np.abs(scaled.min(axis=0)).max() < 0.002
    assert volume <= moocore.hypervolume(scaled, 1.1) < 1.02 * volume


def test_a_smaller_searched_front_has_the_size_asked_for_and_is_always_the_same():
    first, second = (suites.get("crashworthiness").reference_front(50) for _ in range(2))
    assert len(np.unique(first, axis=0)) == 50
    assert np.array_equal(first, second)


def test_noise_is_fresh_at_each_evaluation_and_repeats_with_its_seed():
    first, second = (suites.get("car_side_impact", n_obj=9, noise_seed=0) for _ in range(2))
    x = sample(first, 2)
    objectives = first.evaluate(x)[0]
    assert np.array_equal(objectives, second.evaluate(x)[0])
    assert not np.array_equal(objectives, first.evaluate(x)[0])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("crashworthyness", {}, "did you mean 'crashworthiness'"),
        (2, {}, "benchmark: expected text"),
        ("dtlz2", {"nobj": 3}, "dtlz2: unknown key 'nobj'; did you mean 'n_obj'"),
        ("dtlz2", {"n_obj": 1}, "dtlz2: n_obj: 1 is too small"),
        ("dtlz2", {"n_obj": 10**9}, "at most 50"),
        ("dtlz2", {"n_var": 10**9}, "at most 2,000"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, "n_var: 4 is too small; use at least 5"),
        ("wfg4", {"k": 3}, "use a multiple of 2"),
        ("wfg3", {"n_var": 7}, "use 8"),
        ("maf8", {"n_obj": 2}, "at least 3"),
        ("maf14", {"n_var": 5}, "use 60"),
        ("imb4", {"n_obj": 2}, "use 3"),
        ("car_side_impact", {"n_obj": 5}, "use 3 or 4 or 9"),
        ("car_side_impact", {"noise_seed": 1}, "use n_obj=9"),
    ],
)
def test_a_wrong_name_or_option_is_explained(name, options, message):
    with pytest.raises(AskTellError, match=message):
        suites.get(name, **options)


def test_wrong_designs_are_explained():
    benchmark = suites.get("maf8")
    with pytest.raises(AskTellError, match=r"rows of 2 numbers.*shape \(4, 3\)"):
        benchmark.evaluate(np.zeros((4, 3)))
    with pytest.raises(AskTellError, match="rows of 2 numbers"):
        benchmark.evaluate([{"x1": 0, "x2": 0}])
    with pytest.raises(AskTellError, match="give a value for 'x2'"):
        benchmark({"x1": 0})
    with pytest.raises(AskTellError, match="at most 100,000"):
        benchmark.reference_front(10**9)
