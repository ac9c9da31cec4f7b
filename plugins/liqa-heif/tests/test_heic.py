"""HEIC files, written by x265 without loss."""

import io
import struct

import numpy as np
import OpenEXR
import pillow_heif
import pytest
from PIL import Image, ImageOps
from skimage import data

import liqa_core as liqa
from liqa_core import ColourSpace, LiqaError, LiqaNotice, Picture
from liqa_core.files import read_picture
from liqa_core.testing import check
from liqa_core.viewing import convert_colours, srgb_to_linear
from liqa_heif import Heic

pytestmark = pytest.mark.filterwarnings("error", "ignore::liqa_core.LiqaNotice")

RGB = data.astronaut()[:256:4, 128:448:4] // 4 * 3 + 30


def heic(samples, mode=None, cicp=(1, 13), **options):
    """Floats are written at ten bits."""
    if samples.dtype.kind == "f":
        samples = np.rint(samples * 1023).astype(np.uint16) << 6
    mode = mode or ("RGB" if samples.dtype == np.uint8 else "RGB;16")
    options = {"matrix_coefficients": 0 if mode.startswith("RGB") else 6, "full_range_flag": 1} | options
    pillow_heif.from_bytes(mode, samples.shape[1::-1], samples.tobytes()).save(
        stream := io.BytesIO(),
        quality=-1,
        chroma=444,
        color_primaries=cicp[0],
        transfer_characteristics=cicp[1],
        **options,
    )
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(file, **options):
        (tmp_path / "sample").write_bytes(file)
        return read_picture(tmp_path / "sample", **options)

    return read


def psnr(test, reference, **options):
    return liqa.score(test, reference=reference, metrics=["psnr"], **options)[0].score


def test_it_conforms(tmp_path):
    (path := tmp_path / "a.heic").write_bytes(heic(RGB))
    check(Heic(), file=path, image=RGB)
    assert read_picture(path).colour_space == ColourSpace.named("srgb")
    assert not Heic().recognises(b"\0\0\0\x18ftypmif1\0\0\0\0mif1avif")


@pytest.mark.parametrize("name", ["p3", "adobe-rgb", "prophoto"])
def test_a_wide_twin_is_like_its_srgb_picture(name, read):
    space = ColourSpace.named(name)
    twin = read(heic(convert_colours(Picture(RGB), space).values, icc_profile=space.to_icc()))
    assert twin.colour_space == space
    assert psnr(twin, RGB) > 55
    assert psnr(twin, RGB, display="monitor", lux=0) > 55


@pytest.mark.parametrize("tag", [b"colr", b"free"], ids=["container", "stream"])
def test_pq_is_like_an_exr_of_the_same_light(tag, read, tmp_path):
    light = 800 * srgb_to_linear(Picture(RGB).values)
    OpenEXR.File({}, {"RGB": light}).write(master := str(tmp_path / "master.exr"))
    codes = convert_colours(Picture(light, is_light=True), ColourSpace.named("pq")).values
    picture = read(heic(codes, cicp=(9, 16)).replace(b"colr", tag))
    for viewing in ({}, {"display": "hdr-pq", "lux": 0}, {"display": "phone", "lux": 0}):
        assert psnr(picture, master, **viewing) > 55


@pytest.mark.parametrize("mode", ["L", "I;16", "LA", "LA;16"])
def test_grey_in_limited_range(mode, read):
    """x265 writes no range into a grey stream, so only the container can give it."""
    grey = np.tile(np.array([16, 89, 235, 250], np.uint8), (64, 16))
    samples = np.dstack([grey, np.full_like(grey, 255)]) if "A" in mode else grey
    samples = samples.astype(np.uint16) << 8 if "16" in mode else samples
    if mode == "LA;16":
        samples[..., 1] = 65535
    picture = read(heic(samples, mode, full_range_flag=0))
    np.testing.assert_allclose(picture.values[0, :4], [0, 1 / 3, 1, 1], atol=1e-6)
    np.testing.assert_allclose(read(heic(samples, mode)).values, grey / 255, atol=0.003)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_odd_size_is_cropped_and_turned_once(orientation, read):
    (exif := Image.Exif())[274] = orientation
    (image := Image.fromarray(RGB[:37, :51])).info["exif"] = exif.tobytes()
    file = heic(np.asarray(image), exif=exif.tobytes())
    assert b"clap" in file
    np.testing.assert_array_equal(read(file).pixels, ImageOps.exif_transpose(image))


@pytest.mark.parametrize("mode", ["RGBA", "RGBa"])
def test_alpha(mode, read):
    samples = np.dstack([RGB // 5 * (5 if mode == "RGBA" else 1), np.full(RGB.shape[:2], 51, np.uint8)])
    with pytest.warns(LiqaNotice, match="transparency"):
        np.testing.assert_allclose(read(heic(samples, mode)).values, RGB // 5 / 255 + 0.8, atol=1e-6)


def test_a_grid(read):
    file = heic(RGB, tile_size=64, cicp=(12, 13))
    assert b"grid" in file
    np.testing.assert_array_equal(read(file).pixels, RGB)
    assert read(file).colour_space == ColourSpace.named("p3")


def test_a_gain_map_gets_a_notice(read):
    file = heic(np.dstack([RGB, RGB[..., 0]]), "RGBA")
    start = file.index(b"urn:mpeg:hevc:2015:auxid:1")
    with pytest.warns(LiqaNotice, match="gain map"):
        picture = read(file[:start] + b"urn:apple:2:aux:hdrgainmap" + file[start + 26 :])
    np.testing.assert_array_equal(picture.pixels, RGB)


def test_truncated_and_oversized_files(read, capfd):
    file = bytearray(heic(RGB))
    for length in [*range(12, 600, 29), len(file) // 2, len(file) - 1]:
        with pytest.raises(LiqaError, match="truncated"):
            read(file[:length])
    struct.pack_into(">II", file, file.index(b"ispe") + 8, 40000, 30000)
    with pytest.raises(LiqaError, match=r"40000×30000.*max_megapixels"):
        read(file)
    assert capfd.readouterr() == ("", "")
