"""`maxsparse calcium`"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks, calcium, io
from maxsparse.cli import _picture
from maxsparse.cli._input import _line_range
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_outputs
from maxsparse.cli._report import Report, progress_bar
from maxsparse.io._files import blaming, replacing
from maxsparse.io._tables._write import as_text, cells_of, table_file

# No transient outlasts a pause of this many seconds, so a longer one is shortened to it.
_LONGEST_PAUSE = 10
_SAMPLES_AT_ONCE = 1 << 22


@dataclass(frozen=True)
class _Grid:
    """Evenly spaced frames that hold the file's, with gaps where its stamps skip."""

    rate: float
    places: NDArray[np.intp]

    @classmethod
    def of(cls, cells: io.Recording, dt: float) -> "_Grid":
        steps = np.ones(cells.samples.shape[1] - 1)
        if cells.times is not None and cells.dt is not None:
            steps = np.diff(cells.times) / cells.dt
        # Jitter and coarse stamps stretch a step by less than a lost frame does.
        steps = np.where(steps > 1.75, np.rint(np.minimum(steps, 1 + _LONGEST_PAUSE / dt)), 1)
        return cls(1 / dt, np.r_[0, np.cumsum(steps)].astype(np.intp))

    @property
    def missing(self) -> int:
        return int(self.places[-1]) + 1 - len(self.places)

    def infer(self, rows: NDArray[Any], options: dict[str, Any]) -> calcium.Result:
        """The result in the file's frames. What a gap holds goes to the frame after it."""
        if not self.missing:
            return calcium.infer(rows, self.rate, **options)
        spread = np.full((len(rows), self.places[-1] + 1), np.nan, _checks.result_dtype(rows))
        spread[:, self.places] = rows
        result = calcium.infer(spread, self.rate, **options)
        events = result.events()
        frames = np.searchsorted(self.places, np.rint(events["time"] * self.rate))
        events["time"] = frames / self.rate
        return replace(
            result,
            activity=np.add.reduceat(result.activity, np.r_[0, self.places[:-1] + 1], axis=1),
            fit=result.fit[:, self.places],
            baseline=result.baseline[:, self.places],
            traces=rows,
            _events=events,
        )


def run(job: Job, rate: float | None, options: dict[str, Any]) -> None:
    report = Report(job.as_json)
    check_outputs(_inputs(job.source), job.output, job.plot, job.spikes)
    with report.catching_warnings():
        cells = _open(job, rate)
        if (dt := cells.dt_seconds) is None:
            raise ValueError(f"{job.source}: the file gives no frame rate; give it with --rate HZ")
        like = replace(cells, variable="activity", storage={})
        io.check_writable(job.output, like)
        grid, options = _Grid.of(cells, dt), {**options, "threads": job.threads}
        activity, constants, events = _infer(cells.samples, grid, options)
        io.write(job.output, activity, like)
        if job.spikes:
            _write_events(job.spikes, events, cells, grid.rate)
        if job.plot:
            _draw(job.plot, cells, activity, constants[2], grid, options)

    report.add_input(job.source, cells)
    count, frames = activity.shape
    report.add("Cells", f"{count}, with {frames} frames at {grid.rate:.6g} Hz")
    report.add(None, cells=count, frames=frames, rate=grid.rate, missing_frames=grid.missing)
    if grid.missing:
        report.add("Gaps", "the time stamps skip frames, which count as gaps")
    is_live = activity.any(axis=1)
    labels = {"decay": "Decay (s)", "rise": "Rise (s)", "sigma": "Noise level"}
    for (name, label), values in zip(labels.items(), constants, strict=True):
        median = np.median(values[is_live] if is_live.any() else values)
        report.add(label, f"{median:.3g}{' (median)' * (count > 1)}", **{name: values.tolist()})
    report.add("Events", str(len(events)), event_count=len(events))
    report.finish(output=job.output, events=job.spikes, plot=job.plot)


def _inputs(source: Path) -> list[Path]:
    """The source, and suite2p's own files in it. An earlier output there may be replaced."""
    own = ("F", "Fneu", "ops", "settings", "iscell", "stat", "spks")
    levels = ("", "*/", "suite2p/*/") if source.is_dir() else ()
    return [
        source,
        *(path for up in levels for name in own for path in source.glob(f"{up}{name}.npy")),
    ]


def _open(job: Job, rate: float | None) -> io.Recording:
    return io.read_cells(
        job.source,
        rate=rate,
        columns=job.column or (),
        variable=job.variable,
        axis=job.axis,
        lines=_line_range(job.lines),
        decimal=job.decimal,
        encoding=job.encoding,
    )


def _infer(
    samples: NDArray[Any], grid: _Grid, options: dict[str, Any]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Activity, constants and events. Some cells at a time, since the fits are not kept."""
    activity = np.empty(samples.shape, _checks.result_dtype(samples))
    constants, events = np.empty((3, len(samples))), []
    step = max(
        _SAMPLES_AT_ONCE // int(grid.places[-1] + 1), _checks.thread_count(options["threads"])
    )
    with progress_bar("Inferring") as progress:
        for start in range(0, len(samples), step):
            some = slice(start, start + step)
            result = grid.infer(samples[some], options)
            activity[some] = result.activity
            constants[:, some] = result.decay, result.rise, result.sigma
            events.append(result.events())
            events[-1]["trace"] += start
            progress(start + len(result.activity), len(samples))
    return activity, constants, np.concatenate(events)


def _write_events(path: Path, events: NDArray[Any], cells: io.Recording, rate: float) -> None:
    times = cells.time_at(np.rint(events["time"] * rate))
    columns = {"trace": events["trace"], "time": times, "amplitude": events["amplitude"]}
    if len(cells.names) == len(cells.samples):
        columns["name"] = np.array(list(map(as_text, cells.names)))[events["trace"]]
    with (
        replacing(path) as temporary,
        blaming(path, temporary),
        table_file(temporary, list(columns)) as file,
    ):
        file.writerows(cells_of(columns.values()))


def _draw(
    path: Path,
    cells: io.Recording,
    activity: NDArray[Any],
    sigma: NDArray[Any],
    grid: _Grid,
    options: dict[str, Any],
) -> None:
    _picture.use_files_only()
    from maxsparse._plots._calcium import clearest, plot_cells

    shown = clearest(activity, sigma)
    scales = _picture.scales_of(cells)
    names = tuple(scales.name(cell, "Cell") for cell in shown)
    scales = replace(scales, names=names, stamps=cells.times)
    with _picture.saved(
        path, plot_cells(grid.infer(cells.samples[shown], options), scales, activity)
    ):
        pass
