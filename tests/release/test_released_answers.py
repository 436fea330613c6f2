"""Every call gives what release 0.1.0 gave: the same types and shapes, and the same numbers."""

import json

import numpy as np
import pytest
from released_calls import ANSWERS, CALLS, SIGMA, answer, tolerance

with np.load(ANSWERS) as file:
    RECORDED = dict(file)
INDEX = json.loads(RECORDED["index"].tobytes())
ROUNDING = 1e-12
"""The data are of order one, so this much is zero."""
CORRECTED = {("deconvolve gmc Budget", "answer.sigma"): SIGMA}
"""The release gave 0.114 for these 48 samples, whose noise is SIGMA."""


def assert_as_released(name):
    entry, (forms, numbers) = INDEX[name], answer(name)
    if entry["forms"].get("answer.sigma") == "int":  # It echoed the 5 of Discrepancy(5), now 5.0.
        forms["answer.sigma"] = forms["answer.sigma"].replace("float", "int")
    assert forms == entry["forms"]
    assert numbers.keys() == entry["places"].keys()
    for part, (start, size) in entry["places"].items():
        if (name, part) in CORRECTED:
            np.testing.assert_allclose(numbers[part], CORRECTED[name, part], rtol=0.1)
            continue
        released = RECORDED[entry["dtype"]][start : start + size]
        scale = np.abs(released[np.isfinite(released)]).max(initial=0)
        atol = tolerance(name, part) * scale + ROUNDING
        np.testing.assert_allclose(numbers[part], released, rtol=0, atol=atol, err_msg=part)


def test_every_recorded_call_is_still_made():
    assert CALLS.keys() == INDEX.keys()


@pytest.mark.parametrize("name", [name for name in CALLS if not name.startswith("automatic")])
def test_a_call(name):
    assert_as_released(name)


@pytest.mark.parametrize("name", [name for name in CALLS if name.startswith("automatic")])
def test_a_call_that_estimates_sigma(name):
    assert_as_released(name)
