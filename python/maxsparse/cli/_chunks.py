"""Solves the chunks of a file in order, here or on a Dask cluster."""

import logging
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import maxsparse as ms
from maxsparse import _checks, io
from maxsparse.cli._input import Input
from maxsparse.cli._report import Progress, part_of

# A chunk and the arrays that solving it takes come to about 100 bytes a sample.
CHUNK_SAMPLES = 1 << 20
CONNECT_SECONDS, WORKER_SECONDS = 10, 60

Solve = Callable[..., ms.Result]
"""`solve(rows, threads=…, progress=…)`; it must be picklable."""
Solved = Iterator[tuple[io.Recording, ms.Result]]


@contextmanager
def solving(
    source: Input, solve: Solve, threads: int | None, scheduler: str | None, progress: Progress
) -> Iterator[Solved]:
    if scheduler is None:
        yield _here(source, solve, threads, progress)
        return
    with _client(scheduler, threads) as client:
        # The scheduler runs a task on each of a worker's threads already.
        inner = 1 if scheduler == "local" else threads or 1
        yield _on_cluster(source, partial(solve, threads=inner), client, progress)


def _here(source: Input, solve: Solve, threads: int | None, progress: Progress) -> Solved:
    size = max(CHUNK_SAMPLES // source.stream.length, _checks.thread_count(threads))
    for k, chunk in enumerate(source.chunks(size)):
        within = part_of(progress, k * size, len(chunk.samples), source.stream.traces)
        yield chunk, solve(chunk.samples, threads=threads, progress=within)


def _on_cluster(source: Input, solve: Solve, client: Any, progress: Progress) -> Solved:
    """The samples travel with their task: workers need no shared disk, and a lost task is rerun."""
    from distributed import KilledWorker

    slots, total = max(1, sum(client.nthreads().values())), source.stream.traces
    size = max(1, min(CHUNK_SAMPLES // 2 // source.stream.length, -(-total // (4 * slots))))
    chunks = source.chunks(size)
    pending: deque[tuple[io.Recording, Any]] = deque()
    done = 0
    while True:
        # Enough ahead to keep every thread busy, and no more, to bound the memory here.
        while len(pending) <= 2 * slots and (chunk := next(chunks, None)) is not None:
            pending.append((chunk, client.submit(_quietly, solve, chunk.samples, pure=False)))
        if not pending:
            return
        chunk, future = pending.popleft()
        try:
            result = future.result()
        except KilledWorker:
            raise ValueError(f"workers died again and again on the traces from {done}") from None
        except CancelledError:
            raise ValueError("the Dask scheduler was lost, or cancelled the work") from None
        done += len(chunk.samples)
        progress(done, total)
        yield chunk, result


def _quietly(solve: Solve, rows: Any) -> ms.Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.ConvergenceWarning)  # The summary counts them.
        return solve(rows)


@contextmanager
def _client(address: str, workers: int | None) -> Iterator[Any]:
    try:
        import dask
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'dask[distributed]'") from None

    with ExitStack() as stack:
        # Dask logs pages of tracebacks for what ends here in one line.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.CRITICAL)
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
        )
        target = address
        if address == "local":
            cluster = distributed.LocalCluster(
                n_workers=_checks.thread_count(workers),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(cluster)
        try:
            # A client that fails on the form of its address prints a traceback as it is freed.
            distributed.comm.get_address_host_port(getattr(target, "scheduler_address", address))
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(f"no Dask scheduler answers at {address} ({error})") from None
        stack.enter_context(client)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except (TimeoutError, distributed.TimeoutError):
            raise ValueError(f"no worker joined {address} in {WORKER_SECONDS} s") from None
        try:
            yield client
        except Exception:
            if client.status == "running":
                raise
            raise ValueError(f"the Dask scheduler at {address} was lost") from None
