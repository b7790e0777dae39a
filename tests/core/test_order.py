from itertools import product

import numpy as np
import pytest

import setopt
from setopt import Cone

CONES = [
    Cone.orthant(1),
    Cone.orthant(2),
    Cone.orthant(3),
    Cone.orthant(5),
    Cone.from_inequalities([[4, -1], [-4, 5]]),
    Cone.from_generators([[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]),
]


def below(A, B, cone, strict):
    """[i, j]: whether A[i] lies below B[j]. On integer points, any gap is far above 1e-9."""
    gaps = (B[None] - A[:, None]) @ cone.dual.T
    return (gaps > (1e-9 if strict else -1e-9)).all(axis=2)


@pytest.mark.parametrize("cone", CONES, ids=lambda cone: f"{cone.m}-{len(cone.dual)}")
def test_against_brute_force(cone):
    for seed in range(60):
        A, B = np.random.default_rng(seed).integers(1, 6, (2, 9, cone.m))
        equal = (A[:, None] == A[None]).all(axis=2)
        lowest = np.flatnonzero(~(below(A, A, cone, False) & ~equal).any(axis=0))
        groups = sorted({tuple(np.flatnonzero(equal[i]).tolist()) for i in lowest})
        assert setopt.minimal(A, cone).tolist() == lowest.tolist()
        assert set(setopt.weakly_minimal(A, cone)) == set(np.flatnonzero(~below(A, A, cone, True).any(0)))
        assert list(setopt.partition_set(A, cone)) == list(product(*groups))
        for strict, C in product([False, True], [B, B + 2, A]):
            assert setopt.lower_less(A, C, cone, strict) == below(A, C, cone, strict).any(axis=0).all()


@pytest.mark.parametrize("m", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("kind", ["normal", "heavy tails", "plane", "integers", "one constant"])
def test_large_sets_against_brute_force(m, kind):
    rng = np.random.default_rng(m)
    A = rng.standard_cauchy((2500, m)) if kind == "heavy tails" else rng.normal(size=(2500, m))
    if kind == "plane":
        A -= 0.95 * A.mean(axis=1, keepdims=True)
    if kind == "integers":
        A = (3 * A).round()
    if kind == "one constant":
        A[:, 0] = 7
    dominated = [((y >= A).all(axis=1) & (y > A).any(axis=1)).any() for y in A]
    assert setopt.minimal(A).tolist() == np.flatnonzero(np.logical_not(dominated)).tolist()


@pytest.mark.parametrize("others", [0, 3000])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_values_that_agree_to_rounding_are_tied(scale, others):
    points = [[0.1 + 0.2, 0.1 + 0.2], [0.3, 0.3], [0.3 + 1e-12, 0.3], [0.1, 5]]
    points = np.vstack([points, np.random.default_rng(0).uniform(0.31, 9, (others, 2))]) * scale
    assert [group.tolist() for group in setopt.tie_groups(points)] == [[0, 1], [3]]


@pytest.mark.parametrize("count", [1000, 5000])
def test_ties_do_not_chain(count):
    values = np.random.default_rng(0).permutation(1e12 + np.linspace(0, 1, count))
    lowest = values[setopt.minimal(values[:, None])]
    assert sorted(lowest) == sorted(values[values - 1e12 <= 8 * np.finfo(float).eps * 1e12])


def test_a_huge_member_or_objective_makes_no_ties():
    assert len(setopt.tie_groups([[1, 2], [2, 1], [1e30, 0]])) == 3
    assert setopt.minimal([[1e20, 2e-9], [1e20, 1e-9]]).tolist() == [1]


def test_the_limit_on_objectives():
    assert len(setopt.minimal(np.eye(255)[:3])) == 3
    with pytest.raises(ValueError, match="256 objectives.*limit is 255"):
        setopt.minimal(np.eye(256)[:3])
