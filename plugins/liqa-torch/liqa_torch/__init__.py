"""LIQA's metrics, its standard display and its encoders, as PyTorch modules that carry gradients.

batches -> light -> encoder -> forms -> scores

Each step has the module of that name. Every figure comes from the components that `liqa_core.score` uses.
"""

from liqa_torch.encoder import Encoder
from liqa_torch.light import Display
from liqa_torch.scores import Loss, Metric

__all__ = ["Display", "Encoder", "Loss", "Metric"]
