import pytest

from liqa_lpips import Dists, Lpips


@pytest.fixture(autouse=True, scope="session")
def real_weights():
    """Without them a test would download from the authors."""
    missing = [weights.file for weights in Lpips.weights + Dists.weights if not weights.own_copy()]
    assert not missing, f"LIQA_MODELS lacks {missing}. Run: python scripts/fetch_test_weights.py .models"
