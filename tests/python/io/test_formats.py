"""The binary formats, against the libraries that users read them with."""

import io as memory
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import segyio
import soundfile
import tifffile
from PIL import Image
from scipy.io import loadmat, savemat, wavfile

from maxsparse import io
from oracles import shared_file

RNG = np.random.default_rng(0)
TRACES = RNG.uniform(-0.9, 0.9, (3, 40)).astype(np.float32)
WHOLE = RNG.integers(0, 100, (5, 30))
PIXELS = RNG.random((12, 17, 4))


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def make_segy(samples, code=5, endian="big", name="in.sgy", extended=0):
    spec = segyio.spec()
    spec.format, spec.endian, spec.ext_headers = code, endian, extended
    spec.samples, spec.tracecount = 4.0 * np.arange(samples.shape[1]), len(samples)
    with segyio.create(name, spec) as file:
        for k, trace in enumerate(samples):
            file.header[k] = {segyio.su.cdp: k + 7, segyio.su.ns: len(trace), segyio.su.dt: 4000}
            file.trace[k] = trace.astype(file.dtype)


def patch(name, offset, code, *values):
    with open(name, "r+b") as file:  # noqa: PTH123
        file.seek(offset)
        file.write(struct.pack(code, *values))


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_segy_sample_formats(code, endian):
    make_segy(WHOLE if code > 9 else WHOLE - 50, code, endian)
    recording = io.read("in.sgy")
    np.testing.assert_array_equal(recording.samples, WHOLE if code > 9 else WHOLE - 50)
    io.write("out.sgy", recording.samples / 4, recording)
    with segyio.open("out.sgy", ignore_geometry=True, endian=endian) as file:
        np.testing.assert_array_equal(file.trace.raw[:], recording.samples / 4)
        assert file.attributes(segyio.su.cdp)[:].tolist() == [7, 8, 9, 10, 11]


def test_ibm_floats_equal_segyios():
    make_segy(TRACES * 10.0 ** RNG.integers(-30, 30, TRACES.shape), code=1)
    with segyio.open("in.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(io.read("in.sgy").samples, file.trace.raw[:])


@pytest.mark.parametrize(
    ("offset", "value"),
    [(3220, 0), (3220, 77), (3220, 390), (3216, 0), (3504, 9), (3714, 0), (3714, 462), (3716, 0)],
)
def test_segy_headers_that_disagree(offset, value):
    make_segy(WHOLE)
    patch("in.sgy", offset, ">H", value)
    recording = io.read("in.sgy")
    assert (recording.samples.tolist(), recording.dt) == (WHOLE.tolist(), 0.004)
    io.write("out.sgy", recording.samples, recording)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], WHOLE)


def test_ibm_floats_that_are_not_normalised():
    make_segy(np.zeros((1, 4)), code=1)
    patch("in.sgy", 3840, ">4I", 0x41100000, 0x42010000, 0xC3001000, 0x40000000)
    assert io.read("in.sgy").samples.tolist() == [[1, 1, -1, 0]]


def test_segy_extended_headers_and_delay():
    make_segy(WHOLE, extended=2)
    patch("in.sgy", 10000 + 108, ">h", 1005)
    patch("in.sgy", 10000 + 214, ">h", -10)
    recording = io.read("in.sgy")
    assert (recording.samples.tolist(), recording.start) == (WHOLE.tolist(), pytest.approx(0.1005))


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *[("WAV", f"PCM_{bits}", "FILE") for bits in ("U8", 16, 24, 32)],
        *[("FLAC", f"PCM_{bits}", "FILE") for bits in ("S8", 16, 24)],
        ("WAV", "FLOAT", "FILE"),
        ("WAV", "DOUBLE", "FILE"),
        ("WAV", "PCM_24", "BIG"),
        ("WAVEX", "PCM_32", "FILE"),
        ("RF64", "PCM_16", "FILE"),
    ],
)
@pytest.mark.parametrize("shape", [(2, 8), (50, 1), (1, 2)])
def test_sound_survives_bit_for_bit(container, subtype, endian, shape):
    ending = "flac" if container == "FLAC" else "wav"
    frames = np.random.default_rng(1).uniform(-1, 1, shape)
    soundfile.write(f"in.{ending}", frames, 22050, subtype, endian, container)
    recording = io.read(f"in.{ending}")
    expected = soundfile.read(f"in.{ending}")[0]
    np.testing.assert_array_equal(recording.samples, expected.T)
    io.write(f"out.{ending}", recording.samples, recording)
    np.testing.assert_array_equal(soundfile.read(f"out.{ending}")[0], expected)
    info = soundfile.info(f"out.{ending}")
    assert (info.samplerate, info.format, info.subtype) == (22050, container, subtype)


def test_loud_sound_is_not_clipped():
    wavfile.write("in.wav", 8000, (TRACES[0] * 32768).astype(np.int16))
    recording = io.read("in.wav")
    loud = 3 * recording.samples
    with pytest.warns(io.RangeWarning, match="stored as floats"):
        io.write("out.wav", loud, recording)
    np.testing.assert_array_equal(soundfile.read("out.wav")[0], loud)
    with pytest.warns(io.RangeWarning, match="scaled by"):
        io.write("out.flac", loud, recording)
    np.testing.assert_allclose(soundfile.read("out.flac")[0], loud / abs(loud).max(), atol=2**-14)


def save_hdf5(name, variables):
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            file[key] = np.atleast_2d(value).T
    patch(name, 0, "19s", b"MATLAB 7.3 MAT-file")


SAVERS = {
    "npz": ("in.npz", lambda name, variables: np.savez(name, **variables)),
    "mat4": ("in.mat", lambda name, variables: savemat(name, variables, format="4")),
    "mat7": ("in.mat", lambda name, variables: savemat(name, variables, do_compression=True)),
    "mat7.3": ("in.mat", save_hdf5),
}


@pytest.mark.parametrize("saver", SAVERS)
def test_variables(saver):
    name, save = SAVERS[saver]
    save(name, {"dff": TRACES, "Fs": 50.0})
    recording = io.read(name)
    assert (recording.samples.tolist(), recording.dt) == (TRACES.tolist(), 0.02)

    save(name, {"dff": TRACES.T, "other": WHOLE * 1.0, "time_ms": 5 + np.arange(40) * 2.0})
    with pytest.raises(ValueError, match=r"--variable: dff \(40, 3\), other"):
        io.read(name)
    recording = io.read(name, variable="dff")
    np.testing.assert_array_equal(recording.samples, TRACES)
    assert (recording.dt, recording.unit, recording.start) == (2, "ms", 5)
    io.write("out.mat", recording.samples, recording)
    np.testing.assert_array_equal(loadmat("out.mat")["dff"], TRACES.T)
    assert io.read("out.mat").dt_seconds == 0.002


def test_a_column_vector_in_a_struct():
    savemat("in.mat", {"cell": {"trace": TRACES[0][:, None], "name": "V1"}})
    np.testing.assert_array_equal(io.read("in.mat").samples, TRACES[:1])


class Bomb:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_nothing_is_unpickled(tmp_path):
    np.savez("in.npz", objects=np.array([Bomb(), Bomb()]), y=TRACES)
    np.save("in.npy", np.array([Bomb(), Bomb()]))
    np.testing.assert_array_equal(io.read("in.npz").samples, TRACES)
    for name, options in (("in.npz", {"variable": "objects"}), ("in.npy", {})):
        with pytest.raises(ValueError, match="of numbers"):
            io.read(name, **options)
    assert not (tmp_path / "unpickled").exists()


def png_of(pixels, size=None):
    """From the specification, without a library."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    colour = {1: 0, 2: 4, 3: 2, 4: 6}[pixels[0, 0].size]
    header = struct.pack(">IIBB3x", *(size or pixels.shape[1::-1]), 8 * pixels.itemsize, colour)
    lines = b"".join(b"\0" + row.astype(row.dtype.newbyteorder(">")).tobytes() for row in pixels)
    parts = (b"IHDR" + header, b"IDAT" + zlib.compress(lines), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts))


@pytest.mark.parametrize("channels", [0, slice(2), slice(3), slice(4)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_png_keeps_its_depth(tmp_path, dtype, channels):
    pixels = (PIXELS[..., channels] * np.iinfo(dtype).max).astype(dtype)
    (tmp_path / "in.png").write_bytes(png_of(pixels))
    recording = io.read("in.png")
    np.testing.assert_array_equal(recording.samples, pixels, strict=True)
    for name in ("out.png", "out.tif"):
        io.write(name, pixels + 0.2, recording)
        np.testing.assert_array_equal(io.read(name).samples, pixels, strict=True)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), pixels)


@pytest.mark.parametrize("name", ["in.png", "in.tif"])
@pytest.mark.parametrize(("mode", "as_mode"), [("P", "RGB"), ("1", "L")])
def test_palettes_and_bitmaps(name, mode, as_mode):
    image = Image.fromarray((PIXELS[..., :3] * 255).astype(np.uint8)).convert(mode)
    image.save(name)
    np.testing.assert_array_equal(io.read(name).samples, np.asarray(image.convert(as_mode)))


def test_tiff_layouts():
    colour = PIXELS[..., :3].astype(np.float32)
    tifffile.imwrite(
        "a.tif", np.moveaxis(colour, -1, 0), photometric="rgb", planarconfig="separate"
    )
    tifffile.imwrite("b.tif", colour, photometric="rgb", compression="lzw", byteorder=">")
    for name in ("a.tif", "b.tif"):
        recording = io.read(name)
        assert (recording.samples.tolist(), recording.colours) == (colour.tolist(), 3)
    stack = np.moveaxis(colour, -1, 0)
    tifffile.imwrite("stack.tif", stack, photometric="minisblack", resolution=(250, 250))
    recording = io.read("stack.tif")
    io.write("out.tif", recording.samples, recording)
    with tifffile.TiffFile("out.tif") as file:
        assert (len(file.pages), file.pages[0].resolution) == (3, (250, 250))
        np.testing.assert_array_equal(file.asarray(), stack)


def test_pixels_are_not_clipped_silently():
    Image.fromarray(WHOLE.astype(np.uint8)).save("in.png")
    with pytest.warns(io.RangeWarning, match=f"{np.sum(WHOLE < 10)} of 150"):
        io.write("out.png", WHOLE - 10.0, io.read("in.png"))
    with pytest.warns(io.RangeWarning, match="became 0"):
        io.write("out.png", TRACES)
    assert np.corrcoef(np.ravel(Image.open("out.png")), TRACES.ravel())[0, 1] > 0.999999


ENDINGS = ["sgy", "wav", "flac", "npy", "npz", "mat", "csv", "txt", "tif", "png"]


@pytest.mark.parametrize("first", ENDINGS)
def test_any_format_goes_to_any_other(first):
    samples = np.abs(TRACES)
    io.write(f"in.{first}", samples, io.Recording(samples, 0.004))
    recording = io.read(f"in.{first}", dt=0.004)
    for second in ENDINGS:
        if recording.kind == "image" and second in ("wav", "flac"):
            with pytest.raises(ValueError, match="sound is"):
                io.write(f"out.{second}", samples, recording)
            continue
        values = samples * 65535 if first == "png" else samples
        io.write(f"out.{second}", values, recording)
        turned = {"axis": 1} if recording.kind == "image" and second in ("csv", "txt") else {}
        back = io.read(f"out.{second}", **turned)
        back = back.samples / 65535 if "png" in (first, second) else back.samples
        np.testing.assert_allclose(back, samples, atol=2e-5, err_msg=second)


@pytest.mark.parametrize("ending", [e for e in ENDINGS if e not in ("csv", "txt")])
def test_a_truncated_file_is_refused(tmp_path, ending):
    samples = np.abs(np.tile(TRACES, 30)) * np.linspace(0, 1, 1200, dtype=np.float32)
    io.write(f"in.{ending}", samples, io.Recording(samples, 0.004))
    data = (tmp_path / f"in.{ending}").read_bytes()
    for length in (3, 20, 130, len(data) // 2, len(data) - 200):
        (tmp_path / f"cut.{ending}").write_bytes(data[:length])
        with pytest.raises(ValueError, match=r"cut\.\w+: .*(truncated|not a complete)"):
            io.read(f"cut.{ending}")


@pytest.mark.parametrize("ending", ["npy", "npz", "wav", "flac", "png", "tif", "mat", "sgy"])
def test_a_false_size_allocates_nothing(tmp_path, ending):
    name = f"in.{ending}"
    io.write(name, np.abs(TRACES), io.Recording(TRACES, 0.004))
    io.read(name)
    header = memory.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**4)}
    np.lib.format.write_array_header_1_0(header, claim)
    if ending == "npz":
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("y.npy", header.getvalue())
    elif ending == "tif":
        with tifffile.TiffFile(name, mode="r+") as file:
            file.pages[0].tags["ImageWidth"].overwrite(10**8)
    elif ending in ("npy", "png"):
        huge = png_of(WHOLE.astype(np.uint8), (50_000, 50_000))
        (tmp_path / name).write_bytes(huge if ending == "png" else header.getvalue())
    else:
        data = (tmp_path / name).read_bytes()
        offset = {"wav": data.find(b"data") + 4, "flac": 22, "mat": 132, "sgy": 3516}[ending]
        patch(name, offset, "<I", 0x70707070)
        if ending == "sgy":
            patch(name, 3500, "B", 2)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"truncated|not a complete"):
            io.read(name)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("array", "axis"),
    [(WHOLE, -1), (WHOLE.T, 0), (np.asfortranarray(WHOLE), 1), (PIXELS, -1), (PIXELS, 1)],
)
def test_npy_in_chunks(array, axis):
    np.save("in.npy", array)
    stream = io.stream("in.npy", axis=axis)
    with io.writing("out.npy", stream.outline) as append:
        for chunk in stream.chunks(2):
            append(np.cumsum(chunk.samples, axis=1), chunk)
    np.testing.assert_array_equal(np.load("out.npy"), np.cumsum(array, axis=axis))


def test_an_unfinished_stream_leaves_no_file(tmp_path):
    make_segy(WHOLE)
    stream = io.stream("in.sgy")
    with pytest.raises(ValueError, match="3 traces"), io.writing("o.sgy", stream.outline) as append:
        append(WHOLE[:2], stream.chunk(0, 2))
    assert [path.name for path in tmp_path.iterdir()] == ["in.sgy"]


def test_real_files():
    line = shared_file("seismic/31_81_PR.sgy")
    with segyio.open(str(line), ignore_geometry=True) as file:
        np.testing.assert_array_equal(io.read(line).samples, file.trace.raw[:])
    cell = shared_file("calcium/ogb1_cell10.npz")
    with np.load(cell) as variables:
        assert io.read(cell, variable="dff").dt == 1 / float(variables["rate"])
