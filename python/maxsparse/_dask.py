"""The names that the pickle of a lazy result from version 0.1 looks for here."""

from maxsparse._tasks._dask import LazyResult, _field, deconvolve_chunk

__all__ = ["LazyResult", "_field", "deconvolve_chunk"]
