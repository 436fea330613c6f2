"""The estimators, against scikit-learn's own and its checks."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import Lasso, LassoCV
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import maxsparse as ms
from bench.regression import correlated_design
from maxsparse.sklearn import SparseRegressor, SparseRegressorCV

TIGHT = {"tol": 1e-14, "max_iter": 100_000}
FORMS = {"dense": np.asarray, "csr": sparse.csr_array, "csc": sparse.csc_matrix}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def table(rows=60, cols=25, seed=0):
    """Mostly zeros, with a full column far from zero, a constant one and an empty one."""
    rng = np.random.default_rng(seed)
    X = rng.normal(1, 1, (rows, cols)) * (rng.random((rows, cols)) < 0.4)
    X[:, 1], X[:, -1], X[:, -2] = rng.normal(5, 1, rows), 0.1, 0
    y = X[:, :4] @ [2, 1, -1.5, 1] + 4 + 0.3 * rng.normal(size=rows)
    return X, y, rng.choice([0, 0.5, 1, 3], rows)


def assert_same_model(model, peer, tol=1e-6):
    assert np.linalg.norm(model.coef_ - peer.coef_) <= tol * np.linalg.norm(peer.coef_)
    assert_allclose(model.intercept_, peer.intercept_, atol=30 * tol)


@pytest.mark.parametrize(
    "estimator", [SparseRegressor(), SparseRegressor(method="gmc"), SparseRegressorCV(10)], ids=repr
)
def test_scikit_learns_checks(estimator):
    results = check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 50


@each_form
@pytest.mark.parametrize("shape", [(60, 25), (80, 1200), (1500, 200)], ids=str)
@pytest.mark.parametrize("options", [{}, {"positive": True}, {"fit_intercept": False}], ids=str)
def test_the_lasso_of_scikit_learn(form, shape, options):
    X, y, weights = table(*shape)
    for alpha, sample_weight in ((0.5, None), (0.03, weights)):
        peer = Lasso(alpha, **options, **TIGHT).fit(X, y, sample_weight)
        model = SparseRegressor(alpha, **options).fit(form(X), y, sample_weight)
        assert_same_model(model, peer)
        assert_allclose(model.predict(form(X)), peer.predict(X), atol=1e-4)


@each_form
def test_cross_validation_of_scikit_learn(form):
    X, y, weights = table()
    peer = LassoCV(alphas=20, **TIGHT).fit(X, y, sample_weight=weights)
    model = SparseRegressorCV(20, n_jobs=2).fit(form(X), y, weights)
    assert_allclose(model.alphas_, peer.alphas_, rtol=1e-10)
    assert_allclose(model.mse_path_, peer.mse_path_, rtol=1e-5)
    assert model.alpha_ == pytest.approx(peer.alpha_)
    assert_same_model(model, peer)


def test_given_alphas_and_groups():
    X, y, _ = table()
    groups, cv = np.arange(60) % 7, GroupKFold(3)
    model = SparseRegressorCV([0.01, 1, 0.1], cv=cv, method="gmc").fit(X, y, groups=groups)
    assert_array_equal(model.alphas_, [1, 0.1, 0.01])
    for alpha, errors in zip(model.alphas_, model.mse_path_, strict=True):
        alone = SparseRegressor(alpha, method="gmc")
        scores = cross_val_score(
            alone, X, y, groups=groups, cv=cv, scoring="neg_mean_squared_error"
        )
        assert_allclose(errors, -scores, rtol=1e-4)


METHODS = ["gmc", "musr", "sbr", "irl1", "isd", "ips", ms.AIHT(4), ms.IMSC(bound="barrier")]
METHODS += [ms.Lasso("fista"), ms.Penalized(ms.penalties.Log(0.2))]


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_method_takes_a_sparse_matrix_as_the_dense_one_centred(method):
    X, y, _ = table()
    x = ms.solve(X - X.mean(axis=0), y - y.mean(), 0.05 * len(y), method).x
    model = SparseRegressor(0.05, method=method).fit(sparse.csr_array(X), y)
    assert_allclose(model.coef_, x, atol=1e-4)
    assert np.mean(y - model.predict(X)) == pytest.approx(0, abs=1e-10)


def test_the_grid_suits_a_method_whose_lam_is_a_price():
    X, y, _ = table()
    small, large = (SparseRegressorCV(15, method="sbr").fit(X, s * y) for s in (1, 1e4))
    assert_allclose(large.coef_, 1e4 * small.coef_, rtol=1e-6)
    assert_allclose(small.coef_[:4], [2, 1, -1.5, 1], atol=0.2)


def test_a_sparse_matrix_stays_sparse_and_unchanged():
    rng = np.random.default_rng(0)
    places = rng.integers(0, 5000, (2, 20_000))
    X = sparse.csc_matrix((rng.random(20_000), places), (5000, 5000))
    before, y = X.copy(), 7 + X[:, :50] @ np.full(50, 10.0)
    tracemalloc.start()
    model = SparseRegressor(1e-4).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert (before != X).nnz == 0
    assert_same_model(model, Lasso(1e-4, **TIGHT).fit(X, y))


def test_a_full_sparse_column_far_from_zero():
    X, y, _ = table()
    near = SparseRegressor(0.01).fit(X, y)
    X[:, 1] += 1e7
    assert_allclose(SparseRegressor(0.01).fit(sparse.csc_array(X), y).coef_, near.coef_, atol=1e-6)


def test_several_targets_and_single_precision():
    X, y, weights = table()
    Y = np.c_[y, -y[::-1]]
    model = SparseRegressor(0.05).fit(X.astype("f4"), Y, weights)
    assert model.predict(X.astype("f4")).dtype == np.float32
    assert_same_model(model, Lasso(0.05, **TIGHT).fit(X, Y, weights), 1e-5)


def test_an_alpha_for_each_feature():
    X, y, _ = table()
    alpha = np.r_[0, 0, np.full(23, np.inf)]
    model = SparseRegressor(alpha).fit(X, y)
    least_squares = np.linalg.lstsq(np.c_[X[:, :2], np.ones(60)], y, rcond=None)[0]
    assert_allclose([*model.coef_[:2], model.intercept_], least_squares, rtol=1e-6)
    assert not model.coef_[2:].any()


def test_a_constant_target_in_a_pipeline():
    model = make_pipeline(StandardScaler(), SparseRegressorCV(5)).fit(table()[0], np.full(60, 0.3))
    assert not model[-1].coef_.any()
    assert model[-1].intercept_ == 0.3


def test_gmc_picks_fewer_false_features():
    false = {"lasso": 0, "gmc": 0}
    for seed in range(3):
        X, y, coef = correlated_design(100, 120, 0.5, seed)
        for method in false:
            model = SparseRegressorCV(15, method=method, eps=0.02).fit(X, y)
            false[method] += np.count_nonzero(model.coef_[coef == 0])
    assert false["gmc"] < false["lasso"] / 2


@pytest.mark.parametrize("kind", [SparseRegressor, SparseRegressorCV])
def test_stopping_short_warns_once(kind):
    with pytest.warns(ms.ConvergenceWarning) as caught:
        kind(max_iter=0).fit(*table()[:2])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("estimator", "weights", "message"),
    [
        (SparseRegressor(-1), None, "alpha must be non-negative"),
        (SparseRegressor([1, 2]), None, "alpha must be a number or have 25"),
        (SparseRegressor(method="ridge"), None, "method must be one of"),
        (SparseRegressor(), -np.ones(60), "sample_weight must be non-negative"),
        (SparseRegressorCV(0), None, "alphas must be at least 1"),
        (SparseRegressorCV([]), None, "alphas must be a count or a list"),
        (SparseRegressorCV(eps=0), None, "eps must be in"),
        (SparseRegressorCV(cv=[]), None, "cv must give at least one fold"),
        (SparseRegressorCV(), np.arange(60) > 20, "zero on all of a fold's rows"),
    ],
)
def test_refusals(estimator, weights, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(*table()[:2], weights)


def test_scikit_learn_is_optional():
    code = "import sys; sys.modules['sklearn'] = None; import maxsparse as ms; ms.solve; ms.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.stderr.splitlines()[-1].endswith("pip install 'scikit-learn>=1.6'")


@each_form
def test_without_a_penalty_weak_features_are_fitted_too(form):
    rng = np.random.default_rng(3)
    units = np.geomspace(1e-4, 1e3, 12)
    X = (rng.normal(size=(200, 12)) + 3 * rng.normal(size=(200, 1))) * units
    y = X @ (rng.normal(size=12) / units) + rng.normal(size=200)
    expected = np.linalg.lstsq(np.c_[X / units, np.ones(200)], y, rcond=None)[0]
    assert_allclose(SparseRegressor(0).fit(form(X), y).coef_ * units, expected[:-1], rtol=1e-6)


@each_form
def test_a_target_of_one_column_has_the_shapes_of_the_lasso(form):
    X, y, _ = table()
    model, peer = SparseRegressor(0.05).fit(X, form(y[:, None])), Lasso(0.05, **TIGHT)
    peer.fit(X, y[:, None])
    assert_allclose(model.coef_, peer.coef_, atol=1e-8, strict=True)
    assert_allclose(model.intercept_, peer.intercept_, strict=True)
    assert_allclose(model.predict(X), peer.predict(X), atol=1e-8, strict=True)
