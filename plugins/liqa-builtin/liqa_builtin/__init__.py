"""What every LIQA has: readers of image files, display presets, the basic metrics and simple distortions."""

from typing import Any

from liqa_builtin.distortions import Blur, Jpeg, Noise
from liqa_builtin.presets import presets
from liqa_builtin.readers import READERS
from liqa_builtin.squared_error import Mse, Psnr, Rmse
from liqa_builtin.ssim import Ssim
from liqa_core import Metric, Preset, Reader, Transform, hookimpl


@hookimpl
def liqa_metrics() -> list[type[Metric[Any]]]:
    return [Mse, Rmse, Psnr, Ssim]


@hookimpl
def liqa_display_models() -> list[Preset]:
    return presets()


@hookimpl
def liqa_transforms() -> list[type[Transform]]:
    return [Jpeg, Blur, Noise]


@hookimpl
def liqa_readers() -> list[type[Reader]]:
    return READERS
