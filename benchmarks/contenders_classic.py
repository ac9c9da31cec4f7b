"""The jobs of VIF, HaarPSI, NLPD, IW-SSIM, NIQE, BRISQUE's MATLAB variant and DISTS, as in contenders.py."""

import os
from pathlib import Path
from unittest import mock

from contenders import Job, Pixels, Timed, _tensor, ours, piq


def skimage_ssim(reference: Pixels, test: Pixels) -> Timed:
    """The yardstick for metrics that have no peer in Python."""
    from skimage.metrics import structural_similarity

    window = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    return lambda: structural_similarity(reference, test, **window)


def piq_dists(reference: Pixels, test: Pixels) -> Timed:
    import piq
    import torch
    import torchvision

    torch.set_grad_enabled(False)
    models = Path(os.environ["LIQA_MODELS"])
    vgg = torchvision.models.vgg16()
    vgg.load_state_dict(torch.load(models / "vgg16-397923af.pth"), strict=False)
    with (
        mock.patch("piq.perceptual.vgg16", return_value=vgg),
        mock.patch("torch.hub.load_state_dict_from_url", return_value=torch.load(models / "dists.pt")),
    ):
        model = piq.DISTS()
    # Its own `forward` would first shrink the pictures to 256 pixels, which is other work with another score.
    return lambda: 1 - piq.ContentLoss.forward(model, _tensor(test), _tensor(reference)).item()


_SSIM = "scikit-image's SSIM, another metric"

JOBS = {
    "iw-ssim": Job("rgb", ours("iw-ssim"), "piq", piq("information_weighted_ssim"), 10),
    "haarpsi": Job("rgb", ours("haarpsi"), "piq", piq("haarpsi"), 10),
    "dists": Job("rgb", ours("dists"), "piq, at full size", piq_dists, 1.3),
    "vif, grey": Job("grey", ours("vif"), _SSIM, skimage_ssim, 1),
    "nlpd, grey": Job("grey", ours("nlpd"), _SSIM, skimage_ssim, 1),
    "niqe, grey": Job("grey", ours("niqe"), _SSIM, skimage_ssim, 1),
    "brisque:variant=matlab, grey": Job("grey", ours("brisque:variant=matlab"), _SSIM, skimage_ssim, 1),
}
