import numpy as np
import pytest
import torch
from skimage import data

import liqa_core


@pytest.fixture(autouse=True)
def one_thread():
    """The tensors are small, and tests run side by side."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture(scope="session")
def batches():
    """Tests and references of any size: a noisy photograph, and a dimmed one with other colours."""
    photos = np.stack([data.astronaut()[:400, 60:510], data.coffee()[:400, :450]])
    photos = torch.from_numpy(photos).permute(0, 3, 1, 2) / 255

    def make(rows, columns):
        reference = torch.nn.functional.interpolate(photos, (rows, columns), mode="nearest")
        noise = 0.03 * torch.randn(reference[0].shape, generator=torch.Generator().manual_seed(0))
        return torch.stack([reference[0] + noise, 0.8 * reference[1].flip(0) + 0.05]).clamp(0, 1), reference

    return make


@pytest.fixture(scope="session")
def core_scores():
    """What `score` gives for each pair of two batches."""

    def score(metric, tests, references, **options):
        arrays = (batch.permute(0, 2, 3, 1).squeeze(3).numpy() for batch in (tests, references))
        pairs = [liqa_core.Pair(test=test, reference=reference) for test, reference in zip(*arrays, strict=True)]
        return [result.score for result in liqa_core.score_pairs(pairs, metrics=[metric], **options)]

    return score
