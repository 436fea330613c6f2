"""The options that several commands share."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

KERNELS = "auto, ricker:HZ, gauss:WIDTH, exp:DECAY[,RISE], ar1, ar2"
PSFS = "gauss:WIDTH, disk:RADIUS"
PLOT_KINDS = ("traces", "sections", "spectrogram", "optimality")

Source = Annotated[
    Path,
    Argument(
        metavar="IN",
        help="SEG-Y, sound, an array, an image, a table, a workbook or an instrument's export.",
    ),
]
Output = Annotated[
    Path, Option("--output", "-o", metavar="OUT", help="The result. Its ending gives the format.")
]
Lam = Annotated[float | None, Option(help="Penalty weight; by default from the noise.")]
Sigma = Annotated[float | None, Option(help="Noise level; by default estimated.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="By default one per usable core.")]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Save a picture: .png, .jpg, .pdf or .svg.")
]
PlotKind = Annotated[str | None, Option(metavar="KIND", help=f"{', '.join(PLOT_KINDS)}.")]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on this Dask cluster; 'local' starts one here."),
]
NanPolicy = Annotated[
    str | None,
    Option(metavar="raise|omit", help="omit takes NaN for a gap, as it always is in a table."),
]

Dt = Annotated[
    float | None,
    Option(help="Sample interval: in the unit of a table's time column, or else in seconds."),
]
Column = Annotated[
    list[str] | None,
    Option(metavar="NAME|N", help="A column or channel, by name or from 1. May be repeated."),
]
Variable = Annotated[
    str | None,
    Option(
        "--variable",
        "--var",
        metavar="NAME",
        help="The array of a .npz or .mat, or a workbook's sheet.",
    ),
]
Axis = Annotated[
    int | None,
    Option(help="Where time runs in an array or table: 0 down the columns, 1 along rows."),
]
Lines = Annotated[
    str | None, Option(metavar="FIRST-LAST", help="Look only at these lines of a table.")
]
Decimal = Annotated[str | None, Option(metavar=".|,", help="A table's decimal mark.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="A table's code page, such as cp1251.")
]


@dataclass(frozen=True)
class Job:
    """What a command reads and writes, and where it runs."""

    source: Path
    output: Path
    spikes: Path | None = None
    merge: bool = False
    plot: Path | None = None
    plot_kind: str | None = None
    as_json: bool = False
    dt: float | None = None
    column: list[str] | None = None
    variable: str | None = None
    axis: int | None = None
    lines: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    nan_policy: str | None = None
    threads: int | None = None
    scheduler: str | None = None

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Job":
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})
