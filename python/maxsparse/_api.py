"""The public names."""

from maxsparse import audio, calcium, images, operators, peaks, penalties, seismic
from maxsparse._bridge._build import __version__, build_info, get_cmake_dir, get_include
from maxsparse._model._iterate import Iterate
from maxsparse._model._lam import Budget, Discrepancy
from maxsparse._model._methods import GMC, IMSC, IPS, MSC, MUSR, Lasso, Penalized, Shrink
from maxsparse._model._posterior import Posterior
from maxsparse._model._result import ConvergenceWarning, NoiseWarning, Result
from maxsparse._model._searches import AIHT, IRL1, IRL2, ISD, SBR
from maxsparse._model._threshold import threshold
from maxsparse._public import publish
from maxsparse._tasks._bounds import diagonal_bound
from maxsparse._tasks._deconvolve import deconvolve
from maxsparse._tasks._deconvolver import Deconvolver
from maxsparse._tasks._estimate import estimate_kernel, estimate_noise
from maxsparse._tasks._posterior import posterior
from maxsparse._tasks._signals import denoise, restore, separate
from maxsparse._tasks._solve import path, solve
from maxsparse._tasks._stream import StreamDeconvolver
from maxsparse._tasks._total_variation import total_variation
from maxsparse.operators._kernel import Kernel

__all__ = [
    "AIHT",
    "GMC",
    "IMSC",
    "IPS",
    "IRL1",
    "IRL2",
    "ISD",
    "MSC",
    "MUSR",
    "SBR",
    "Budget",
    "ConvergenceWarning",
    "Deconvolver",
    "Discrepancy",
    "Iterate",
    "Kernel",
    "Lasso",
    "NoiseWarning",
    "Penalized",
    "Posterior",
    "Result",
    "Shrink",
    "StreamDeconvolver",
    "__version__",
    "audio",
    "build_info",
    "calcium",
    "deconvolve",
    "denoise",
    "diagonal_bound",
    "estimate_kernel",
    "estimate_noise",
    "get_cmake_dir",
    "get_include",
    "images",
    "operators",
    "path",
    "peaks",
    "penalties",
    "posterior",
    "restore",
    "seismic",
    "separate",
    "solve",
    "threshold",
    "total_variation",
]

publish("maxsparse", globals())
