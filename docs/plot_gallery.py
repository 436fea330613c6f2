"""Draws the pictures of gallery.md, and the README's, each by its script in examples/."""

import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"

plt.switch_backend("agg")
for script in [EXAMPLES / "demo.py", *sorted(EXAMPLES.glob("gallery/*.py"))]:
    picture = DOCS / "gallery" / f"{script.stem}.png"
    print(f"\n{script.name}")
    sys.argv = [str(script), str(picture)]
    runpy.run_path(str(script))
    plt.close("all")
    # A palette keeps the pictures small in the repository.
    with Image.open(picture) as drawn:
        small = drawn.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(picture, optimize=True)
