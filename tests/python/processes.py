"""Runs scripts in a Python of their own."""

import signal
import subprocess
import sys

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def run(script):
    subprocess.run([sys.executable, "-c", script], timeout=120, check=True)


def assert_ctrl_c_stops(call, shape):
    """`call` takes minutes on the noise `y`."""
    script = f"""
import signal, sys, numpy as np, pywt, scs, maxsparse as ms
signal.signal(signal.SIGINT, signal.default_int_handler)
y = np.random.default_rng(0).laplace(size={shape})
ricker = ms.Kernel.ricker(25, 0.004)
print(flush=True)
try:
    ms.{call}
except KeyboardInterrupt:
    sys.exit(42)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(timeout=0.5)
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=10) == 42
        finally:
            child.kill()
