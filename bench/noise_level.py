"""What the automatic σ adds to the time of an L1 solve."""

from functools import partial

import maxsparse as ms
from bench.reference import SIGMA, A, B, make_trials
from bench.timing import median_ratio, print_table, race, with_spread


def cost() -> None:
    rows = []
    for count, length in ((200, 1000), (1, 100_000)):
        y = make_trials(count, length)[1]
        solve = partial(ms.deconvolve, y, ms.Kernel(B, A), method="lasso", threads=1)
        given, automatic = race({"given": partial(solve, sigma=SIGMA), "found": solve}).values()
        cells = [with_spread(seconds, 1e9 / y.size) for seconds in (given, automatic)]
        rows.append((f"{count} × {length}", *cells, f"{median_ratio(automatic, given):.2f}"))
    header = ["Traces", "σ given", "σ automatic", "Ratio"]
    print_table("L1, µs per 1000 samples, one thread", header, rows)
