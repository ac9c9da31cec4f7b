"""Losses: the forward and the backward pass on a batch of eight 256×256 crops, beside piq's and cvvdp's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from contenders import Contender, Job, Pixels, Timed

_CROPS, _SIDE = 8, 256
# These give the light and the pixels per degree of the authors' `standard_fhd`.
_STANDARD_FHD = {"display": "monitor:eotf=srgb,ppd=37.8425", "lux": 250}


def training_step(make_loss: Callable[[], Callable[[Any, Any], Any]]) -> Contender:
    def contender(reference: Pixels, test: Pixels) -> Timed:
        loss, references, tests = make_loss(), _batch(reference), _batch(test).requires_grad_()

        def step() -> float:
            tests.grad = None
            value = loss(tests, references)
            value.backward()
            return float(value.detach())

        return step

    return contender


def _batch(image: Pixels) -> Any:
    import torch

    corners = (divmod(index, _CROPS // 2) for index in range(_CROPS))
    crops = [np.atleast_3d(image)[y * _SIDE : (y + 1) * _SIDE, x * _SIDE : (x + 1) * _SIDE] for y, x in corners]
    return torch.from_numpy(np.stack(crops)).permute(0, 3, 1, 2).contiguous() / 255


def ours(metric: str, **options: Any) -> Contender:
    def make_loss() -> Any:
        import liqa_torch

        return liqa_torch.Loss(metric, **options)

    return training_step(make_loss)


def piq(name: str) -> Contender:
    def make_loss() -> Any:
        import piq

        return getattr(piq, name)()

    return training_step(make_loss)


def _cvvdp_loss() -> Any:
    import pycvvdp
    import torch

    metric = pycvvdp.cvvdp(display_name="standard_fhd", device=torch.device("cpu"), quiet=True)
    return lambda test, reference: metric.loss(test, reference, dim_order="BCHW").mean()


# piq averages SSIM over R, G and B, where the paper and LIQA take luma. On grey crops the two do the same work.
JOBS = {
    "ssim loss, 8×3×256×256": Job("rgb", ours("ssim"), "piq", piq("SSIMLoss"), 2),
    "ssim loss, 8×1×256×256": Job("grey", ours("ssim"), "piq", piq("SSIMLoss"), 2),
    "ssim loss through a display, 8×3×256×256": Job(
        "rgb", ours("ssim", display="phone", lux=20000, ref_lux=300), "piq, with no display", piq("SSIMLoss"), 1
    ),
    "ms-ssim loss, 8×3×256×256": Job("rgb", ours("ms-ssim"), "piq", piq("MultiScaleSSIMLoss"), 2),
    "cvvdp loss, 8×3×256×256": Job("rgb", ours("cvvdp", **_STANDARD_FHD), "cvvdp", training_step(_cvvdp_loss), 1),
}
