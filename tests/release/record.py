"""Records answers.npz and pickles.npz. Run it only with a build of release 0.1.0 (commit 2f2c256).

To pin another call, add it to released_calls.py and run this file with that build's interpreter.
"""

import json
import pickle

import dask
import numpy as np
from released_calls import ANSWERS, CALLS, EXACT, answer
from released_objects import PICKLES, objects


def as_bytes(data):
    return np.frombuffer(data, np.uint8)


def record_answers():
    """All the numbers go into two arrays, since an entry of the file costs more than most hold."""
    index, pools = {}, {"float64": [], "float32": []}
    for name, call in CALLS.items():
        forms, numbers = answer(name)
        dtype = "float64" if call.tol == EXACT else "float32"
        places = {}
        for part, values in numbers.items():
            places[part] = len(pools[dtype]), len(values)
            pools[dtype].extend(values)
        index[name] = {"forms": forms, "dtype": dtype, "places": places}
    arrays = {dtype: np.array(values, dtype) for dtype, values in pools.items()}
    np.savez_compressed(ANSWERS, index=as_bytes(json.dumps(index).encode()), **arrays)


def record_pickles():
    pickles = {name: as_bytes(pickle.dumps(value, 4)) for name, value in objects().items()}
    np.savez_compressed(PICKLES, **pickles, dask=as_bytes(pickle.dumps(dask.__version__, 4)))


if __name__ == "__main__":
    record_answers()
    record_pickles()
