"""The reference problem, against Table I of Selesnick and Bayram."""

import numpy as np
import pytest

import maxsparse as ms
from bench.reference import LAM, errors, make_trials

TRUTH, DATA = make_trials(200, seed=2)


def measure(kernel, **options):
    return errors(TRUTH, ms.deconvolve(DATA, kernel, **options).x)


def test_l1_matches_the_paper(kernel):
    assert 1.41 <= measure(kernel, method="lasso", lam=LAM)[0] <= 1.50


def test_debiased_l1_matches_the_paper(kernel):
    assert measure(kernel, method="lasso", lam=LAM, refit="ls")[0] == pytest.approx(0.989, rel=0.05)


@pytest.mark.parametrize("bound", ["sdp", "barrier"])
def test_imsc_matches_the_paper(kernel, bound):
    l2, l1, support = measure(kernel, method=ms.IMSC(bound=bound), lam=LAM)
    assert l2 <= 0.80
    assert l1 <= 4.45
    assert support <= 15.5


def test_weaker_penalties_and_bounds_rank_as_in_the_paper(kernel):
    best = measure(kernel, method=ms.IMSC(bound="barrier"), lam=LAM)[0]
    assert best < measure(kernel, method=ms.IMSC("log", "barrier"), lam=LAM)[0] < 0.90
    assert best < measure(kernel, method=ms.IMSC(bound="eig"), lam=LAM)[0] < 0.91


def test_nothing_to_tune(kernel):
    assert measure(kernel)[0] <= 0.84


def test_lam_follows_the_three_sigma_rule(kernel):
    result = ms.deconvolve(DATA[0], kernel, method="lasso", sigma=0.2)
    assert result.lam == pytest.approx(LAM, abs=0.005)
    assert result.lam == pytest.approx(0.6 * np.linalg.norm(kernel.taps), rel=1e-12)
    assert result.sigma == 0.2
