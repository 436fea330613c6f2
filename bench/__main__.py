"""Prints the tables of docs/performance.md. Name sections to run only those."""

import sys

from threadpoolctl import threadpool_limits

import maxsparse as ms
from bench import (
    biorthogonal,
    calcium,
    chromatography,
    compiling,
    complex_kernels,
    deconvolution,
    lasso,
    method_choice,
    musr_examples,
    operators,
    peers,
    posterior,
    regression,
    restoration,
    searches,
    seismic,
    slow_kernels,
    surveys,
    threads,
    thresholds,
    throughput,
)

SECTIONS = {
    "accuracy": deconvolution.accuracy,
    "speed": deconvolution.speed,
    "throughput": throughput.table,
    "compiling": compiling.table,
    "peers": peers.short_traces,
    "peers-batch": peers.batches,
    "peers-long": peers.long_trace,
    "peers-seismic": peers.seismic,
    "threads": threads.two_threads,
    "growth": deconvolution.growth,
    "seismic": deconvolution.seismic,
    "inversion": seismic.accuracy,
    "inversion-survey": seismic.survey,
    "startup": surveys.startup,
    "survey": surveys.survey,
    "posterior": posterior.tables,
    "complex": complex_kernels.speed,
    "biorthogonal": biorthogonal.tables,
    "searches": searches.table,
    "imsc-or-l1": method_choice.against_l1,
    "bounds": method_choice.bounds,
    "calcium": calcium.recordings,
    "calcium-speed": calcium.speed,
    "slow-kernels": slow_kernels.speed,
    "chromatography": chromatography.peaks,
    "thresholds": thresholds.speed,
    "approximations": thresholds.approximations,
    "fft": operators.fft_speed,
    "frames": operators.iteration_speed,
    "images": operators.image_growth,
    "products": operators.products,
    "lasso": lasso.speed,
    "lasso-columns": lasso.many_columns,
    "lasso-paths": lasso.paths,
    "basis-pursuit": lasso.basis_pursuit,
    "cross-validation": regression.cross_validation,
    "false-features": regression.false_features,
    "speech": musr_examples.denoising,
    "photographs": restoration.denoising,
    "deblurring": restoration.deblurring,
    "tomography": restoration.tomography,
    "sound": restoration.sound,
    "steps": restoration.steps,
    "restoration-growth": restoration.growth,
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
print(ms.build_info())
with threadpool_limits(1):
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
