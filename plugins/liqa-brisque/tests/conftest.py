import numpy as np
import pytest

from liqa_brisque import Brisque, Niqe


@pytest.fixture(autouse=True, scope="session")
def real_weights():
    """Without them a test would download from the authors."""
    missing = [weights.file for weights in Brisque.weights + Niqe.weights if not weights.own_copy()]
    assert not missing, f"LIQA_MODELS lacks {missing}. Run: python scripts/fetch_test_weights.py .models"


@pytest.fixture(scope="session")
def colours_at_ties():
    """An image whose every luma is n + 0.5 or n + 0.499, and the grey image that it should round to."""
    colours = np.random.default_rng(0).integers(0, 256, (2_500_000, 3), np.uint8)
    thousandths = colours @ np.array([299, 587, 114])
    chosen = np.flatnonzero(np.isin(thousandths % 1000, [499, 500]))[: 64 * 64].reshape(64, 64)
    return colours[chosen], ((thousandths[chosen] + 500) // 1000).astype(np.uint8)
