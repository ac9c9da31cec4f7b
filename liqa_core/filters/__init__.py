"""Tuned building blocks that metrics share."""

from liqa_core.filters.buffers import empty_floats
from liqa_core.filters.kernels import kernel
from liqa_core.filters.resampling import resize, shrink
from liqa_core.filters.structure import mean_ssim, ssim_constants, ssim_map
from liqa_core.filters.threads import in_parallel, in_strips, thread_count

__all__ = [
    "empty_floats",
    "in_parallel",
    "in_strips",
    "kernel",
    "mean_ssim",
    "resize",
    "shrink",
    "ssim_constants",
    "ssim_map",
    "thread_count",
]
