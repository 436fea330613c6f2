"""The commands, as `--help` shows them. Each imports its work when it runs, to keep help quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from maxsparse.cli import _options as shared
from maxsparse.cli._options import KERNELS, PSFS, Job


def deconvolve(
    source: shared.Source,
    output: shared.Output,
    kernel: Annotated[str, Option(metavar="KERNEL", help=f"{KERNELS}, or a file of taps.")],
    origin: Annotated[
        str | None,
        Option(metavar="N|peak", help="The tap of a kernel file that lands on the spike, from 0."),
    ] = None,
    per_trace: Annotated[
        bool, Option("--per-trace", help="Estimate a kernel for each trace, not one for all.")
    ] = False,
    method: Annotated[
        str, Option(metavar="NAME", help="imsc, msc, lasso, sbr, isd, irl1 or irl2.")
    ] = "imsc",
    bound: Annotated[
        str, Option(metavar="NAME", help="sdp, barrier (much faster) or eig.")
    ] = "sdp",
    lam: shared.Lam = None,
    sigma: shared.Sigma = None,
    nonneg: Annotated[bool, Option("--nonneg", help="Allow no negative spikes.")] = False,
    baseline: Annotated[
        str | None,
        Option(metavar="constant|WINDOW", help="Fit a level, or a drift slower than the window."),
    ] = None,
    refit: Annotated[
        str | None,
        Option(metavar="ls|swap", help="Refit the amplitudes; swap also moves the spikes."),
    ] = None,
    spikes: Annotated[
        Path | None, Option(metavar="FILE", help="Save a table of trace, time and amplitude.")
    ] = None,
    merge: Annotated[
        bool, Option("--merge", help="In that table, join the spikes of one peak.")
    ] = False,
    plot: shared.Plot = None,
    plot_kind: shared.PlotKind = None,
    as_json: shared.Json = False,
    dt: shared.Dt = None,
    column: shared.Column = None,
    variable: shared.Variable = None,
    axis: shared.Axis = None,
    lines: shared.Lines = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    nan_policy: shared.NanPolicy = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Recover spikes from blurred traces.

    Widths, decays and windows are in the file's own unit of time, or in samples if it has none.

    \b
    Examples:
      maxsparse deconvolve line.sgy -o spikes.sgy --kernel auto --bound barrier
      maxsparse deconvolve run.csv -o out.csv --kernel gauss:0.03 --nonneg \\
          --baseline constant --spikes peaks.csv --merge --plot run.png
    """
    job = Job.among(locals())
    from maxsparse.cli._deconvolve import run

    options = {"lam": lam, "sigma": sigma, "nonneg": nonneg, "refit": refit}
    run(job, kernel, origin, per_trace, method, bound, baseline, options)


def _given(context: Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _asks_for_recipe(context: Context) -> bool:
    return not any(_given(context, name) for name in ("method", "frame", "lam"))


def denoise(
    context: Context,
    source: shared.Source,
    output: shared.Output,
    frame: Annotated[
        str | None,
        Option(metavar="NAME", help="stft, fourier, dct or a wavelet such as db4."),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="gmc, lasso, tv, or a threshold rule such as garrote.",
            show_default=False,
        ),
    ] = "gmc",
    lam: shared.Lam = None,
    sigma: shared.Sigma = None,
    image: Annotated[
        bool, Option("--image", help="Take an array or a table for an image, not for traces.")
    ] = False,
    plot: shared.Plot = None,
    plot_kind: shared.PlotKind = None,
    as_json: shared.Json = False,
    dt: shared.Dt = None,
    column: shared.Column = None,
    variable: shared.Variable = None,
    axis: shared.Axis = None,
    lines: shared.Lines = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    nan_policy: shared.NanPolicy = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Remove noise from sound, traces or an image.

    Sound and images each have a recipe with nothing to tune. With --method, --frame or --lam, and
    for other traces, it is a sparse fit: by gmc, in the STFT for sound and otherwise in wavelets.

    \b
    Example:
      maxsparse denoise speech.wav -o clean.wav --plot speech.png
    """
    job = Job.among(locals())
    from maxsparse.cli._denoise import run

    run(
        job, frame, image, {"method": method, "lam": lam, "sigma": sigma}, _asks_for_recipe(context)
    )


def deblur(
    context: Context,
    source: Annotated[
        Path, Argument(metavar="IN", help="An image: PNG, TIFF, .npy, .npz, .mat or a table.")
    ],
    output: shared.Output,
    psf: Annotated[
        str,
        Option("--psf", metavar="PSF", help=f"{PSFS} in pixels, or a centred image of a point."),
    ],
    frame: Annotated[
        str, Option(metavar="NAME", help="A wavelet, or dct.", show_default=False)
    ] = "db2",
    method: Annotated[
        str, Option(metavar="NAME", help="Such as lasso, gmc or tv.", show_default=False)
    ] = "lasso",
    lam: shared.Lam = None,
    sigma: shared.Sigma = None,
    plot: shared.Plot = None,
    as_json: shared.Json = False,
    variable: shared.Variable = None,
    decimal: shared.Decimal = None,
    threads: shared.Threads = None,
) -> None:
    """Sharpen an image whose point-spread function is known.

    The recipe has nothing to tune. With --method, --frame or --lam it is a sparse fit instead, by
    lasso in the wavelet db2 unless they say otherwise.

    \b
    Example:
      maxsparse deblur cells.tif -o sharp.tif --psf bead.tif --plot cells.png
    """
    job = Job.among(locals())
    from maxsparse.cli._deblur import run

    options = {"method": method, "lam": lam, "sigma": sigma}
    run(job, psf, frame if _given(context, "frame") else None, options, _asks_for_recipe(context))


def calcium(
    source: Annotated[
        Path,
        Argument(
            metavar="IN",
            help="A suite2p folder, CaImAn's HDF5, NWB, an Inscopix CSV, an array or a table.",
        ),
    ],
    output: shared.Output,
    rate: Annotated[
        float | None, Option(metavar="HZ", help="Frames a second; by default from the file.")
    ] = None,
    decay: Annotated[
        float | None, Option(metavar="SECONDS", help="By default estimated for each cell.")
    ] = None,
    rise: Annotated[float | None, Option(metavar="SECONDS", help="Likewise.")] = None,
    sigma: shared.Sigma = None,
    spikes: Annotated[
        Path | None,
        Option(
            "--events",
            "--spikes",
            metavar="FILE",
            help="Save a table of trace, time and amplitude.",
        ),
    ] = None,
    plot: shared.Plot = None,
    as_json: shared.Json = False,
    column: shared.Column = None,
    variable: Annotated[
        str | None,
        Option(
            "--variable",
            "--var",
            metavar="NAME",
            help="The array of a .npz or .mat, or NWB series.",
        ),
    ] = None,
    axis: shared.Axis = None,
    lines: shared.Lines = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    threads: shared.Threads = None,
) -> None:
    """Infer the activity of cells from calcium imaging.

    It writes (cells, frames) for every cell in the file, in the unit of the fluorescence.

    \b
    Examples:
      maxsparse calcium suite2p/plane0 -o activity.npy --events events.csv --plot cells.png
      maxsparse calcium traces.npy -o activity.npy --rate 30
    """
    job = Job.among(locals())
    from maxsparse.cli._calcium import run

    run(job, rate, {"decay": decay, "rise": rise, "sigma": sigma})


def peaks(
    sources: Annotated[
        list[Path],
        Argument(metavar="IN...", help="Instruments' exports, tables, workbooks or arrays."),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="OUT", help="The table: .csv, .tsv, .txt or .dat.")
    ],
    between: Annotated[
        tuple[float, float] | None,
        Option(metavar="FIRST LAST", help="Fit only these times, in the file's own unit."),
    ] = None,
    negative: Annotated[bool, Option("--negative", help="The peaks point down.")] = False,
    plot: shared.Plot = None,
    as_json: shared.Json = False,
    dt: shared.Dt = None,
    column: shared.Column = None,
    variable: shared.Variable = None,
    axis: shared.Axis = None,
    lines: shared.Lines = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    threads: shared.Threads = None,
) -> None:
    """List the peaks of chromatograms or spectra, with their areas.

    Every signal of every file goes into one table, with a row for each peak.

    \b
    Examples:
      maxsparse peaks run.txt -o peaks.csv --plot run.png
      maxsparse peaks day1/*.cdf -o peaks.csv --between 90 1500
    """
    job = Job.among({**locals(), "source": sources[0]})
    from maxsparse.cli._peaks import run

    run(job, sources, {"between": between, "negative": negative})


def demo(
    plot: Annotated[
        Path, Option("--plot", "--output", "-o", metavar="FILE", help="Where to save the picture.")
    ] = Path("maxsparse-demo.png"),
    seed: Annotated[int, Option(metavar="N", min=0, help="Chooses the trace.")] = 1,
    as_json: shared.Json = False,
) -> None:
    """Compare L1 with IMSC on a generated trace.

    \b
    Example:
      maxsparse demo --plot demo.png
    """
    from maxsparse.cli._demo import run

    run(plot, seed, as_json)


def info(as_json: shared.Json = False) -> None:
    """Show the build and the vector level in use.

    \b
    Example:
      maxsparse info --json
    """
    from maxsparse.cli._info import run

    run(as_json)
