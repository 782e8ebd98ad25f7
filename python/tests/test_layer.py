"""Layers and simulation, against integer arithmetic."""

import itertools
import pickle

import numpy as np
import pytest

import sls


def every_row(inputs):
    return np.array(list(itertools.product([0, 1], repeat=inputs)))


def exact(weights, thresholds, x):
    """NumPy's product over Python's integers, which do not wrap."""
    return x.astype(object) @ weights.astype(object).T >= np.asarray(thresholds, dtype=object)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.int64, np.uint64])
def test_the_whole_range_of_a_type(dtype):
    random, limits = np.random.default_rng(0), np.iinfo(dtype)
    weights = random.integers(limits.min, limits.max, (5, 6), dtype, endpoint=True)
    weights[0, :2], weights[1] = (limits.min, limits.max), 0
    thresholds = weights[:, 1].copy()
    thresholds[2:4] = limits.min, limits.max
    result, x = sls.map(sls.layer(weights, thresholds), effort=0), every_row(6)
    assert result.verdict == "proved"
    assert np.array_equal(result.simulate(x), exact(weights, thresholds, x))


@pytest.mark.parametrize("keywords", [{}, {"k": 7}, {"target": "aqfp"}, {"target": "dual-rail"}])
def test_simulation_agrees_with_the_product(keywords):
    random = np.random.default_rng(1)
    # A transposed array is laid out by columns.
    weights, thresholds = random.integers(-3, 4, (12, 3)).T, random.integers(-4, 5, 3)
    x = random.integers(0, 2, (12, 1001)).T
    result = sls.map(sls.layer(weights, thresholds), effort=0, **keywords)
    assert np.array_equal(result.simulate(x), x @ weights.T >= thresholds)


def test_counts_are_shared():
    weights = np.random.default_rng(2).choice([-1, 1], (16, 64))
    one, layer = (sls.map(sls.layer(rows, 0), effort=0) for rows in (weights[:1], weights))
    assert layer.gates < 0.6 * 16 * one.gates


def test_lists_truth_values_and_whole_floats_are_integers():
    expected = sls.layer(np.array([[1, 0]]), [1]).mlir
    for weights in [[[1, 0]], np.array([[True, False]]), np.array([[1.0, 0.0]])]:
        assert sls.layer(weights, np.int8(1)).mlir == expected
    large = sls.map(sls.layer([[2**63 + 1, -1]], 2**63 + 1))
    assert large.simulate(every_row(2)).ravel().tolist() == [0, 0, 1, 0]


def test_the_shape_of_the_rows_is_kept():
    result, x = sls.map(sls.counter(5)), every_row(5)
    assert np.array_equal(result.simulate(x) @ [1, 2, 4], x.sum(axis=1))
    assert result.simulate(x.astype(bool).reshape(4, 8, 5)).shape == (4, 8, 3)
    assert result.simulate(x[:0]).shape == (0, 3)
    assert pickle.loads(pickle.dumps(result)).simulate([1, 1, 0, 1, 0]).tolist() == [1, 1, 0]
    many = np.random.default_rng(3).integers(0, 2, (1_500_001, 5), np.uint8)
    assert np.array_equal(result.simulate(many) @ [1, 2, 4], many.sum(axis=1))


def test_a_threshold_may_be_longer_than_a_word_of_a_command_line():
    weights = list(range(100_000, 130_000))
    assert ", ".join(map(str, weights)) in sls.threshold(weights, 1).mlir


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sls.majority(4), "odd number of inputs, not 4"),
        (lambda: sls.majority(-1), "invalid value '-1'"),
        (lambda: sls.counter(10**9), "above the limit"),
        (lambda: sls.threshold([], 1), "not empty"),
        (lambda: sls.threshold([1, 2], [1]), "one number"),
        (lambda: sls.layer([1, 2], 1), "must be a matrix"),
        (lambda: sls.layer([[1, 2], [3]], 1), "is no integer"),
        (lambda: sls.layer([[1, 0.5]], 1), "0.5 in the weights is no integer"),
        (lambda: sls.layer([[1, 2]], np.nan), "nan in the thresholds is no integer"),
        (lambda: sls.layer(np.ma.array([[1, 2]], mask=[[0, 1]]), 1), "is no integer"),
        (lambda: sls.layer([[2**64]], 1), "more than 64 bits"),
        (lambda: sls.layer([[1], [2]], [1, 2, 3]), "2 neurons"),
        (lambda: sls.map(sls.majority(3)).simulate([[0, 1]]), "a row has 3 inputs"),
        (lambda: sls.map(sls.majority(3)).simulate([[1, -1, 1]]), "0 or 1"),
        (lambda: sls.map(sls.majority(3)).simulate([[0, 1, 256]]), "0 or 1"),
    ],
)
def test_bad_arrays_are_refused(make, message):
    with pytest.raises(sls.Error, match=message):
        make()
