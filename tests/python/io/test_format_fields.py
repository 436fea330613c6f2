"""The fields of MATLAB, sound and image files that change what their samples mean."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile
import tifffile
from PIL import Image, ImageOps
from scipy.io import savemat

import maxsparse as ms
from maxsparse import io

RNG = np.random.default_rng(0)
Y, RAMP = RNG.standard_normal(200), np.arange(200.0)
PIXELS = RNG.integers(0, 256, (12, 20, 5), np.uint8)


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("variables", "name", "dt"),
    [
        ({"eye": {"fs": 60, "x": Y}, "nerve": {"fs": 1e3, "v": Y}}, "nerve.v", 1e-3),
        ({"eye": {"t": RAMP / 60, "x": Y}, "nerve": {"t": RAMP / 1e3, "v": Y}}, "nerve.v", 1e-3),
        ({"fs": 60, "nerve": {"t": RAMP / 1e3, "v": Y}}, "nerve.v", 1e-3),
        ({"fs": 50, "nerve": {"v": Y}}, "nerve.v", 0.02),
        ({"params": {"fs": 50, "size": [3, 4]}, "nerve": {"v": Y}}, "nerve.v", 0.02),
        ({"nerve": {"v": Y, "amplifier": {"fs": 50}}}, "nerve.v", 0.02),
        ({"eye": {"fs": 60, "x": Y}, "nerve": {"v": Y}}, "nerve.v", None),
        ({"eye": {"fs": 60}, "nerve": {"v": Y}}, "nerve.v", None),
        ({"eye": {"fs": 60, "x": Y}, "v": Y}, "v", None),
        ({"fs": 1e3, "fps": 30, "v": Y}, "v", None),
    ],
)
def test_a_signal_has_its_own_rate(variables, name, dt):
    savemat("in.mat", variables)
    assert io.read("in.mat", variable=name).dt == pytest.approx(dt)


def test_matlabs_bookkeeping_is_no_signal():
    def mark(item, kind, **marks):
        item.attrs.update(marks, MATLAB_class=np.bytes_(kind))

    with h5py.File("in.mat", "w", userblock_size=512) as file:
        pairs = np.rec.fromarrays([Y[:, None], -Y[:, None]], names="real,imag")
        mark(file.create_dataset("y", data=pairs), "double")
        mark(file.create_dataset("none", data=np.zeros(2, "u8")), "double", MATLAB_empty=1)
        mark(file.create_dataset("when", data=np.ones((1, 6), "u4")), "datetime")
        mark(file.create_dataset("name", data=np.ones((5, 1), "u2")), "char")
        file["mask/data"] = file["call/file"] = file["#refs#/a"] = np.ones(4)
        mark(file["mask"], "double", MATLAB_sparse=4)
        mark(file["call"], "function_handle")
    np.testing.assert_array_equal(io.read("in.mat").samples, [Y - 1j * Y])


@pytest.mark.parametrize("length", [0, 0x7FFFEFFA, 0x7FFF0000, 2**31, 2**32 - 1, 2**32 - 37])
@pytest.mark.parametrize(("container", "endian"), [("WAV", "<"), ("WAV", ">"), ("RF64", "<")])
def test_wav_without_a_length(container, endian, length):
    order = "BIG" if endian == ">" else "FILE"
    soundfile.write("in.wav", Y.reshape(-1, 2) / 5, 8000, "PCM_24", order, container)
    data, expected = bytearray(Path("in.wav").read_bytes()), soundfile.read("in.wav")[0].T
    if container == "RF64":
        struct.pack_into("<QQQ", data, 20, length, length, 0)
    else:
        struct.pack_into(f"{endian}I", data, data.index(b"data") + 4, length)
        struct.pack_into(f"{endian}I", data, 4, min(length + 36, 2**32 - 1))
    Path("in.wav").write_bytes(data)
    np.testing.assert_array_equal(io.read("in.wav").samples, expected)


@pytest.mark.parametrize(("rest", "notes"), [(b"LIST\4\0\0\0INFO", 0), (bytes(100), 1)])
def test_what_follows_the_sound(rest, notes):
    soundfile.write("in.wav", Y / 5, 8000)
    Path("in.wav").write_bytes(Path("in.wav").read_bytes() + rest)
    sound = io.read("in.wav")
    assert (sound.samples.shape, len(sound.notes)) == ((200,), notes)


@pytest.mark.parametrize("frames", [100, 4096, 2**16, 70_000])
def test_flac_without_a_length(frames):
    soundfile.write("in.flac", RNG.uniform(-1, 1, (frames, 2)), 8000)
    data, expected = bytearray(Path("in.flac").read_bytes()), soundfile.read("in.flac")[0].T
    data[21:42] = bytes([data[21] & 0xF0]) + bytes(20)
    Path("in.flac").write_bytes(data)
    np.testing.assert_array_equal(io.read("in.flac").samples, expected)


def copy(source="in.tif", target="out.tif"):
    image = io.read(source)
    io.write(target, image.samples, image)
    return image


@pytest.mark.parametrize(
    ("photometric", "extras"),
    [("rgb", (0,)), ("rgb", (1,)), ("rgb", (2, 0)), ("minisblack", (0,)), ("minisblack", (0, 0))],
)
def test_bands_are_denoised_and_alpha_is_copied(command, photometric, extras):
    kinds = (0,) * (3 if photometric == "rgb" else 1) + extras
    pixels = PIXELS[..., : len(kinds)].astype(np.float32)
    tifffile.imwrite(
        "in.tif", pixels, photometric=photometric, planarconfig="contig", extrasamples=extras
    )
    assert command("denoise in.tif -o out.tif --method hard --frame dct --sigma 50").status == 0
    with tifffile.TiffFile("out.tif") as file:
        page, written = file.pages[0], file.asarray()
        assert (page.photometric.name.lower(), page.extrasamples) == (photometric, extras)
    for k, is_alpha in enumerate(kinds):
        denoised = ms.denoise(pixels[..., k], "dct", method=ms.Shrink("hard"), sigma=50).signal
        np.testing.assert_allclose(written[..., k], pixels[..., k] if is_alpha else denoised)
    if 0 in extras:
        assert "extra bands" in command("denoise in.tif -o out.png").err


def test_premultiplied_alpha_to_png():
    pixels = np.full((2, 2, 4), (10, 20, 40, 51), np.uint8)
    tifffile.imwrite("in.tif", pixels, photometric="rgb", extrasamples=[1])
    copy(target="out.png")
    with Image.open("out.png") as image:
        assert image.getpixel((0, 0)) == (50, 100, 200, 51)


@pytest.mark.parametrize("axes", ["YXC", "YZX", "CXY", "TYX"])
def test_axes(axes):
    stored = PIXELS.transpose([{"Y": 0, "X": 1}.get(axis, 2) for axis in axes])
    tifffile.imwrite("in.tif", stored, photometric="minisblack", metadata={"axes": axes})
    np.testing.assert_array_equal(copy().samples, np.moveaxis(PIXELS, -1, 0))
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == axes
        np.testing.assert_array_equal(file.asarray(), stored)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["in.tif", "in.png"])
def test_images_are_turned_upright(name, orientation):
    image = Image.fromarray(PIXELS[..., :3])
    image.getexif()[274] = orientation
    image.save(name, exif=image.getexif())
    shown = np.asarray(ImageOps.exif_transpose(image))
    np.testing.assert_array_equal(copy(name).samples, shown)
    np.testing.assert_array_equal(io.read("out.tif").samples, shown)


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("i2", -1), ("f4", 0)])
def test_white_is_zero(dtype, white):
    pixels = PIXELS[..., 0].astype(dtype)
    tifffile.imwrite("in.tif", pixels, photometric="miniswhite")
    np.testing.assert_array_equal(copy().samples, white - pixels)
    np.testing.assert_array_equal(io.read("out.tif").samples, white - pixels)


def test_calibration_is_kept():
    stack = PIXELS.T.reshape(5, 2, 10, 12)
    scales = {"unit": "um", "spacing": 0.3, "finterval": 0.5}
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "TZYX", **scales})
    copy()
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == "TZYX"
        assert scales.items() <= file.imagej_metadata.items()

    tifffile.imwrite("in.tif", stack, ome=True, metadata={"axes": "ZCYX", "PhysicalSizeX": 0.25})
    copy()
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == "ZCYX"
        assert 'PhysicalSizeX="0.25"' in file.ome_metadata

    tags = [(33550, "d", 3, (30.0, 30.0, 0.0), True), (42113, "s", 0, "-9999", True)]
    tifffile.imwrite("in.tif", stack[0, 0], extratags=tags)
    assert "-9999 stand for no data" in copy().notes[0]
    with tifffile.TiffFile("out.tif") as file:
        assert [file.pages[0].tags.valueof(tag[0]) for tag in tags] == [tag[3] for tag in tags]


def test_png_keeps_its_profile_and_scale():
    Image.fromarray(PIXELS[..., :3]).save("in.png", dpi=(254, 127), icc_profile=b"a profile")
    copy("in.png", "out.png")
    with Image.open("out.png") as image:
        assert (image.info["dpi"], image.info["icc_profile"]) == ((254, 127), b"a profile")


@pytest.mark.parametrize("separator", [",", " ", "\t", "; "])
def test_a_few_long_rows(separator):
    """Of so many short columns, some step evenly by chance, and are no time axis."""
    traces = RNG.integers(0, 9, (4, 3000)) / 2
    traces[:, :4], traces[:, 100] = [[3], [1], [4], [1]], [1, 2, 3, 4]
    np.savetxt("in.txt", traces, "%.1f", separator)
    np.testing.assert_array_equal(io.read("in.txt").samples, traces)
