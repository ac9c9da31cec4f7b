"""From files to a score, and what converting a photograph's colours adds to decoding it."""

import atexit
import io
import shutil
import tempfile
from pathlib import Path

from contenders import Contender, Job, Pixels, Timed


def saved(reference: Pixels, test: Pixels) -> list[Path]:
    from PIL import Image

    atexit.register(shutil.rmtree, folder := Path(tempfile.mkdtemp()))
    Image.fromarray(reference).save(folder / "reference.png")
    Image.fromarray(test).save(folder / "test.jpg", quality=85)
    return [folder / "reference.png", folder / "test.jpg"]


def from_files(reference: Pixels, test: Pixels) -> Timed:
    import liqa_core

    png, jpeg = saved(reference, test)
    return lambda: liqa_core.score(jpeg, reference=png, metrics=["ssim"])[0].score


def opencv_decoding(reference: Pixels, test: Pixels) -> Timed:
    import cv2

    paths = saved(reference, test)

    def decode() -> None:
        for path in paths:
            cv2.imread(str(path))

    return decode


def tagged_jpeg(pixels: Pixels, space: str) -> bytes:
    from PIL import Image

    from liqa_core import ColourSpace

    Image.fromarray(pixels).save(
        file := io.BytesIO(), "JPEG", quality=92, icc_profile=ColourSpace.named(space).to_icc()
    )
    return file.getvalue()


def converting(space: str) -> Contender:
    def contender(reference: Pixels, _: Pixels) -> Timed:
        from liqa_core import ColourSpace
        from liqa_core.files import read_picture
        from liqa_core.viewing import convert_colours

        picture, srgb = read_picture(tagged_jpeg(reference, space)), ColourSpace.named("srgb")
        return lambda: convert_colours(picture, srgb) and None

    return contender


def decoding(space: str) -> Contender:
    def contender(reference: Pixels, _: Pixels) -> Timed:
        from liqa_core.files import read_picture

        data = tagged_jpeg(reference, space)
        return lambda: read_picture(data) and None

    return contender


JOBS = {
    "a PNG and a JPEG, from files to ssim": Job("rgb", from_files, "OpenCV decoding them", opencv_decoding, 1),
    "converting a P3 JPEG to sRGB": Job("rgb", converting("p3"), "decoding it", decoding("p3"), 2),
    "converting an sRGB JPEG": Job("rgb", converting("srgb"), "decoding it", decoding("srgb"), 1000),
}
