"""The jobs of liqa-colour's metrics, in the form of those in contenders.py."""

import numpy as np
from contenders import Job, Pixels, Timed, ours

_PEAK, _BLACK = 200, 0.2


def skimage_grey_ssim(reference: Pixels, test: Pixels) -> Timed:
    """The yardstick for SSIMULACRA 2, whose authors' program is not a Python package. It takes 2.5 times as long."""
    from skimage.metrics import structural_similarity

    # It is not charged for making the pictures grey.
    a, b = (np.round(image @ [0.299, 0.587, 0.114]).astype(np.uint8) for image in (reference, test))
    return lambda: structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False, data_range=255)


def flip_evaluator(reference: Pixels, test: Pixels) -> Timed:
    import flip_evaluator

    a, b = (image.astype(np.float32) / 255 for image in (reference, test))
    return lambda: flip_evaluator.evaluate(a, b, "LDR", applyMagma=False)[1]


def _as_light(image: Pixels) -> Pixels:
    """Light that spans enough stops for several exposures."""
    return (4000 * (image / 255) ** 4 + 0.01).astype(np.float32)


def our_hdr_flip(reference: Pixels, test: Pixels) -> Timed:
    import liqa_core

    a, b = (liqa_core.Picture(_as_light(image), is_light=True) for image in (reference, test))
    return lambda: float(liqa_core.score(b, reference=a, metrics=["flip"])[0].score)


def hdr_flip_evaluator(reference: Pixels, test: Pixels) -> Timed:
    import flip_evaluator

    a, b = _as_light(reference), _as_light(test)
    return lambda: flip_evaluator.evaluate(a, b, "HDR", applyMagma=False)[1]


def skimage_ciede2000(reference: Pixels, test: Pixels) -> Timed:
    from skimage.color import deltaE_ciede2000, rgb2lab

    return lambda: deltaE_ciede2000(rgb2lab(reference), rgb2lab(test)).mean()


def colour_science_itp(reference: Pixels, test: Pixels) -> Timed:
    import colour

    to_bt2020 = colour.matrix_RGB_to_RGB("ITU-R BT.709", "ITU-R BT.2020")

    def ictcp(image: Pixels) -> Pixels:
        light = (_PEAK - _BLACK) * (image / 255) ** 2.2 + _BLACK
        return colour.RGB_to_ICtCp(light @ to_bt2020.T)

    return lambda: colour.difference.delta_E_ITP(ictcp(reference), ictcp(test)).mean()


_DISPLAY = f"standard:peak={_PEAK},contrast={_PEAK / _BLACK},gamma=2.2"

JOBS = {
    "ssimulacra2": Job("rgb", ours("ssimulacra2"), "scikit-image's grey SSIM, another metric", skimage_grey_ssim, 2.5),
    "flip": Job("rgb", ours("flip"), "flip-evaluator", flip_evaluator, 10),
    "flip, HDR": Job("rgb", our_hdr_flip, "flip-evaluator", hdr_flip_evaluator, 10),
    "ciede2000": Job("rgb", ours("ciede2000"), "scikit-image", skimage_ciede2000, 20),
    "delta-e-itp": Job("rgb", ours("delta-e-itp", display=_DISPLAY, lux=0), "colour-science", colour_science_itp, 20),
}
