"""`maxsparse seismic`, as `--help` shows it. It imports its work when it runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maxsparse.cli import _options as shared
from maxsparse.cli._options import Job


def seismic(
    source: Annotated[
        Path, Argument(metavar="IN", help="A stacked line or survey: SEG-Y, .npy, .npz or .mat.")
    ],
    output: shared.Output,
    impedance: Annotated[
        bool, Option("--impedance", help="Write the impedance, not the reflectivity.")
    ] = False,
    background: Annotated[
        Path | None,
        Option(metavar="FILE", help="The impedance below 5 Hz, which makes the result absolute."),
    ] = None,
    wavelet: Annotated[
        str | None,
        Option(metavar="FILE|ricker:HZ", help="By default a zero-phase one is estimated."),
    ] = None,
    origin: Annotated[
        str | None,
        Option(metavar="N|peak", help="The tap of a wavelet file at time zero, from 0."),
    ] = None,
    phase: Annotated[
        str | None, Option(metavar="DEGREES|auto", help="Rotate the wavelet by this angle.")
    ] = None,
    q: Annotated[
        float | None, Option("--q", metavar="Q", help="The ground's quality factor.")
    ] = None,
    lateral: Annotated[
        bool, Option("--lateral/--no-lateral", help="Let neighbouring traces inform each other.")
    ] = True,
    line_byte: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            max=237,
            help="The trace header's byte that numbers the lines, if not 189 or 193; 0 for none.",
        ),
    ] = None,
    sigma: shared.Sigma = None,
    plot: shared.Plot = None,
    as_json: shared.Json = False,
    dt: shared.Dt = None,
    variable: shared.Variable = None,
    axis: shared.Axis = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Invert a seismic stack for reflectivity or impedance.

    \b
    Examples:
      maxsparse seismic line.sgy -o impedance.sgy --impedance --plot line.png
      maxsparse seismic survey.sgy -o impedance.sgy --impedance \\
          --wavelet tie.txt --background model.sgy --q 80
    """
    job = Job.among(locals())
    from maxsparse.cli._seismic._run import Request, run

    options = {"phase": phase, "q": q, "lateral": lateral, "sigma": sigma}
    run(job, Request(impedance, background, wavelet, origin, line_byte), options)
