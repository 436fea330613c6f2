"""What every public call promises about types, scale, batches and errors."""

import numpy as np
import pytest

import maxsparse as ms
from oracles import dense

METHODS = ["lasso", ms.Lasso("mm"), ms.MSC(bound="eig"), ms.IMSC(bound="barrier"), "imsc"]
every_method = pytest.mark.parametrize("method", METHODS, ids=str)


def unaligned(y):
    return np.frombuffer(b"\0" + y.tobytes(), offset=1).reshape(y.shape)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.ma.array,
        unaligned,
        lambda y: y.astype(np.int16),
        lambda y: y.astype(">f8"),
        lambda y: np.repeat(y, 2, axis=1)[:, ::2],
    ],
)
def test_any_layout_gives_the_same_result(kernel, traces, convert):
    y = np.round(100 * traces)
    expected = ms.deconvolve(y, kernel, method="lasso")
    np.testing.assert_array_equal(ms.deconvolve(convert(y), kernel, method="lasso").x, expected.x)
    np.testing.assert_array_equal(ms.estimate_noise(convert(y), kernel), expected.sigma)
    assert ms.estimate_kernel(convert(y)) == ms.estimate_kernel(y)


@pytest.mark.parametrize("dtype", ["<f4", ">f4"])
def test_single_precision_stays_single(kernel, traces, dtype):
    result = ms.deconvolve(traces.astype(dtype), kernel)
    assert result.x.dtype == result.fit.dtype == np.float32
    np.testing.assert_allclose(result.x, ms.deconvolve(traces, kernel).x, atol=1e-3)


@every_method
@pytest.mark.parametrize("scale", [1e-200, 1e-12, 3.7, 1e12, 1e200])
def test_scaling_the_data_scales_the_result(kernel, traces, method, scale):
    plain, scaled = (ms.deconvolve(s * traces, kernel, method=method) for s in (1, scale))
    np.testing.assert_allclose(scaled.x / scale, plain.x, atol=1e-6)
    np.testing.assert_allclose(scaled.lam / scale, plain.lam, rtol=1e-9)


@every_method
def test_a_trace_is_the_same_alone_in_a_batch_and_on_threads(kernel, traces, method):
    batch = ms.deconvolve(traces, kernel, method=method, threads=1)
    shuffled = ms.deconvolve(traces[::-1], kernel, method=method, threads=4)
    np.testing.assert_array_equal(shuffled.x[::-1], batch.x)
    for index, trace in enumerate(traces):
        alone = ms.deconvolve(trace, kernel, method=method)
        np.testing.assert_array_equal(alone.x, batch.x[index])
        assert (alone.cost, alone.iterations) == (batch.cost[index], batch.iterations[index])


def test_batches_along_any_axis(kernel, traces):
    lam = np.arange(1.0, 7)
    expected = [ms.deconvolve(y, kernel, lam=v).x for y, v in zip(traces, lam, strict=True)]
    cube = np.moveaxis(traces.reshape(2, 3, -1), -1, 1)
    result = ms.deconvolve(cube, kernel, lam=lam.reshape(2, 1, 3), axis=1)
    np.testing.assert_array_equal(np.moveaxis(result.x, 1, -1).reshape(6, -1), expected)
    assert result.converged.shape == result.cost.shape == (2, 3)
    assert ms.deconvolve(cube, kernel, sigma=lam.reshape(2, 3), axis=1).lam.shape == (2, 3)
    assert ms.deconvolve(np.empty((0, 9)), kernel).x.shape == (0, 9)


@every_method
def test_nothing_in_gives_zeros_out(kernel, traces, method):
    y = traces * [[1], [0], [1], [0], [1], [1]]
    for result in (
        ms.deconvolve(np.zeros(50), kernel, method=method, refit="ls"),
        ms.deconvolve(np.zeros(50), kernel, method=method, lam=0),
        ms.deconvolve(y, kernel, method=method, lam=1e6),
    ):
        assert np.all(result.converged)
        assert not result.x.any()
        assert not result.fit.any()
    assert ms.deconvolve(y, kernel, method=method).x.any(axis=1).tolist() == y.any(axis=1).tolist()


@every_method
@pytest.mark.parametrize(
    "y", [[3.0], [1.0, -2.0], np.ones(101), np.r_[np.ones(50), 1e9, np.ones(50)]]
)
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_odd_data_gives_a_finite_answer(kernel, method, y):
    result = ms.deconvolve(y, kernel, method=method)
    assert result.converged
    np.testing.assert_allclose(result.fit, dense(kernel, len(y)) @ result.x, atol=1e-9 * np.max(y))


def test_a_known_baseline_is_part_of_the_fit(kernel, traces):
    drift = np.linspace(0, 5, traces.shape[1])
    plain = ms.deconvolve(traces, kernel, lam=2)
    result = ms.deconvolve(traces + drift, kernel, lam=2, baseline=drift)
    np.testing.assert_allclose(result.x, plain.x, atol=1e-6)
    np.testing.assert_allclose(result.fit - result.baseline, plain.fit, atol=1e-6)


@every_method
def test_stopping_short_warns_once(kernel, traces, method):
    with pytest.warns(ms.ConvergenceWarning, match=r"6 of 6 .* optimality of up to \d") as caught:
        result = ms.deconvolve(traces, kernel, method=method, lam=0.5, max_iter=1)
    assert len(caught) == 1
    assert not result.converged.any()
    assert result.iterations.max() == 1


def test_a_tolerance_below_rounding_ends(kernel, traces):
    with pytest.warns(ms.ConvergenceWarning):
        result = ms.deconvolve(traces[0], kernel, method="lasso", lam=2, tol=1e-30)
    assert result.optimality < 1e-12
    assert result.iterations < 500


def test_spikes_lists_the_non_zeros(kernel, traces):
    result = ms.deconvolve(traces.T, kernel, axis=0)
    table, rebuilt = result.spikes(), np.zeros_like(result.x)
    rebuilt[table["position"], table["trace"]] = table["amplitude"]
    np.testing.assert_array_equal(rebuilt, result.x)
    assert table["amplitude"].all()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"y": [[0, 1], [2, np.nan]]}, ValueError, r"y must be finite, got NaN at index \(1, 1\)"),
        ({"y": [0, -np.inf]}, ValueError, "-inf at index 1"),
        ({"y": np.ma.array([1, 2], mask=[0, 1])}, ValueError, "masked value at index 1"),
        ({"y": [1j, 2]}, TypeError, "y must be real, got complex"),
        ({"y": "trace"}, TypeError, "y must be numeric"),
        ({"y": [[1], [1, 2]]}, ValueError, "rectangular"),
        ({"y": []}, ValueError, "at least one sample"),
        ({"y": 1.0}, ValueError, "array of samples"),
        ({"kernel": None}, TypeError, "kernel"),
        ({"lam": -1}, ValueError, "lam must be non-negative, got -1"),
        ({"lam": np.nan}, ValueError, "lam must be non-negative, got NaN"),
        ({"lam": [1, 2]}, ValueError, r"lam must be .* got shape \(2,\)"),
        ({"sigma": -1}, ValueError, "sigma"),
        ({"sigma": [1, 2]}, ValueError, "sigma"),
        ({"method": "omp"}, ValueError, "method must be one of 'imsc'"),
        ({"method": ms.IMSC}, TypeError, "instance"),
        ({"refit": "exact"}, ValueError, "refit"),
        ({"nan_policy": "ignore"}, ValueError, "nan_policy"),
        ({"nonneg": "no"}, TypeError, "nonneg"),
        ({"axis": 1}, ValueError, "axis"),
        ({"tol": 0}, ValueError, "tol"),
        ({"max_iter": 1.5}, TypeError, "max_iter"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"progress": True}, TypeError, "progress"),
    ],
)
def test_bad_arguments_are_named(change, error, message):
    with pytest.raises(error, match=message):
        ms.deconvolve(**{"y": np.ones(9), "kernel": [1, 0.5], **change})


@pytest.mark.parametrize(
    "field", [{"penalty": "l0"}, {"bound": "x"}, {"beta": 1.1}, {"solver": "x"}]
)
def test_bad_method_fields_are_named(field):
    with pytest.raises(ValueError, match=next(iter(field))):
        ms.IMSC(**field)


def test_a_matrix_past_the_limit_is_refused(kernel):
    with pytest.raises(ValueError, match=r"limit of 1 GiB.*imsc"):
        ms.deconvolve(np.ones(1_000_000), kernel, method="msc", lam=1)
