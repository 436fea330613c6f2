"""Deconvolution of traces that are in memory."""

from typing import Any

from maxsparse._model._lam import Constraint
from maxsparse._model._result import Result
from maxsparse._tasks import _deconvolve_banded, _deconvolve_general


def deconvolve(y: Any, kernel: Any, **options: Any) -> Result:
    """As the public function, but it does not warn."""
    if _deconvolve_banded.has(options["method"]) and not isinstance(options["lam"], Constraint):
        return _deconvolve_banded.deconvolve(y, kernel, **options)
    return _deconvolve_general.deconvolve(y, kernel, **options)
