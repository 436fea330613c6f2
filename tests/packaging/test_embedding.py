"""Outside CMake projects use the core in several ways, with a different program for each."""

import importlib.util
import re
import shutil
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import maxsparse as ms
from maxsparse._model._methods import _CLASSES

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = Path(__file__).with_name("outside")
WITH_EIGEN = f"-DCMAKE_PREFIX_PATH={sysconfig.get_path('purelib')}"
FROM_WHEEL = f"-Dmaxsparse_DIR={ms.get_cmake_dir()}"
EIGEN_5 = Path(importlib.util.find_spec("eigency").origin).with_name("eigen")

# Uses the penalty and the solver that docs/architecture.md adds.
USE_EXTENSIONS = """
const auto capped = ms::penalties::CappedL1(2);
std::cout << "prox " << capped.prox(Eigen::Array3d(-1.5, 2.4, 2.6), 1.0).transpose() << '\\n';
ms::operators::Identity I(3);
const ms::Parameter lam = 1.0;
ms::GeneralProblem problem(I, Eigen::Vector3d(-1.5, 0.5, 4), lam, {});
ms::Regulariser g = problem.regulariser(capped);
ms::proximal_gradient(problem.system, g, problem.monitor, problem.x);
const bool converged = problem.monitor.outcome.converged;
std::cout << "solver " << problem.x.transpose() << ' ' << converged << '\\n';
"""

pytestmark = pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")


def cmake(*arguments):
    subprocess.run(["cmake", *map(str, arguments)], check=True)


def output_of(folder, sources, *options):
    listed = ";".join(source.as_posix() for source in sources)
    cmake("-S", OUTSIDE, "-B", folder, f"-DSOURCES={listed}", *options)
    cmake("--build", folder)
    return subprocess.check_output(folder / "outside", text=True)


def from_python_package(folder):
    """With the application's own Eigen 5, which comes after the core on the include path."""
    return output_of(folder, OUTSIDE.glob("*.cpp"), FROM_WHEEL, f"-DOWN_EIGEN={EIGEN_5}")


def from_install_prefix(folder):
    """With the Eigen that comes with the core."""
    cmake("-S", ROOT, "-B", folder / "core", WITH_EIGEN)
    cmake("--install", folder / "core", "--prefix", folder / "prefix")
    example = ROOT / "examples" / "embed.cpp"
    return output_of(folder / "out", [example], f"-DCMAKE_PREFIX_PATH={folder / 'prefix'}")


def from_subdirectory(folder):
    """The C++ of the docs: its definitions, and then its statements as main()."""
    pages = (ROOT / "docs" / name for name in ("cpp.md", "architecture.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    blocks = re.findall(r"```cpp\n(.*?)```", text, re.DOTALL)
    definitions = [b for b in blocks if b.startswith(("#include", "struct", "namespace"))]
    statements = [b for b in blocks if b not in definitions]
    source = folder / "docs.cpp"
    program = [*definitions, "int main() {", *statements, "{", USE_EXTENSIONS, "}}"]
    source.write_text("\n".join(program), encoding="utf-8")
    return output_of(folder / "out", [source], f"-DMAXSPARSE_SOURCE={ROOT}", WITH_EIGEN)


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Each build is mostly one long compilation, so they run side by side."""
    ways = (from_python_package, from_subdirectory, from_install_prefix)
    with ThreadPoolExecutor(2) as pool:
        return {way: pool.submit(way, tmp_path_factory.mktemp(way.__name__)) for way in ways}


def test_from_the_python_package_every_method_gives_the_same_numbers(outputs):
    y = 3 * np.sin(np.arange(30) ** 2) ** 9
    A = np.hstack([0.8 * np.eye(30), 0.6 * np.eye(30)[::-1]])
    deconvolved, solved = set(), set()
    for line in outputs[from_python_package].result().splitlines():
        name, *values = line.split(";")
        if name.startswith("task"):
            continue
        method = eval(name, vars(ms))
        if len(values) == len(y):
            result = ms.deconvolve(y, [1, 0.5], method=method, lam=0.5)
            deconvolved.add(type(method))
        else:
            result = ms.solve(A, y, 0.5, method)
            solved.add(type(method))
        np.testing.assert_allclose(np.array(values, float), result.x, atol=1e-4, err_msg=name)
    assert solved == set(_CLASSES.values())
    assert solved - deconvolved == {ms.Penalized, ms.MUSR, ms.GMC, ms.IPS, ms.Shrink}


@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_the_tasks_choose_the_same_lam_as_in_python(outputs):
    n = np.arange(256)
    y = 2.0 * ((n > 90) & (n < 170)) + 3.0 * (n % 50 == 20) + 0.2 * np.sin(n**2)
    frame = ms.operators.UndecimatedWavelet(256, "haar", 3)
    blur = ms.operators.Convolution([1, 0.5], 256)
    wanted = [
        ms.denoise(y, frame).signal,
        ms.restore(y, blur, frame).signal,
        ms.separate(y, ["dct", "identity"]).signal.ravel(),
        *(step.x for step in ms.path(blur, y, [ms.Budget(20), None, ms.Discrepancy(0.1)])),
    ]
    lines = outputs[from_python_package].result().splitlines()
    tasks = [line.split(";") for line in lines if line.startswith("task")]
    for (name, *values), own in zip(tasks, wanted, strict=True):
        assert own.any()
        np.testing.assert_allclose(np.array(values, float), own, atol=1e-4, err_msg=name)


def test_from_an_install_prefix_the_example_runs(outputs):
    assert "sample 30:" in outputs[from_install_prefix].result()


def test_as_a_subdirectory_the_code_in_the_docs_runs(outputs):
    lines = [line.split() for line in outputs[from_subdirectory].result().splitlines()]
    printed = {name: [float(value) for value in values] for name, *values in lines}
    assert printed == {
        "spike": pytest.approx([1], abs=0.02),
        "step": pytest.approx([3], abs=0.02),
        "level": pytest.approx([2], abs=0.05),
        "prox": pytest.approx([-0.5, 1.4, 2.6]),
        "solver": pytest.approx([-0.5, 0, 4, 1]),
    }


def test_a_project_in_c_builds_against_the_python_package(tmp_path):
    example = ROOT / "examples" / "embed.c"
    cmake("-S", OUTSIDE / "c", "-B", tmp_path, f"-DSOURCES={example.as_posix()}", FROM_WHEEL)
    cmake("--build", tmp_path)
    printed = subprocess.check_output(tmp_path / "outside", text=True)
    assert printed.splitlines() == ["sample 2: 1.0", "sample 7: -0.5"]


@pytest.mark.parametrize(("own", "version"), [([], "3"), ([f"-I{EIGEN_5}"], "5")])
def test_without_cmake_the_bundled_eigen_yields_to_any_other(own, version):
    source = "#include <Eigen/Dense>\n#if EIGEN_VERSION_AT_LEAST(5, 0, 0)\n5\n#else\n3\n#endif"
    command = ["c++", "-E", "-P", "-x", "c++", f"-I{ms.get_include()}", *own, "-"]
    assert subprocess.check_output(command, input=source, text=True).split()[-1] == version
