"""OpenMP's threads do not survive a fork: a child that asks for them waits for ever."""

import os
import subprocess
import sys

import numpy as np
import pytest
import torch

import liqa_core as liqa
from liqa_lpips import metric

PROGRAM = """
import multiprocessing, sys, threading, numpy, torch

def scores(_=None):
    import liqa_core

    image = numpy.random.RandomState(0).randint(0, 256, (64, 64, 3), numpy.uint8)
    return [row.score for row in liqa_core.score(image // 2, reference=image, metrics=["lpips", "dists"], maps=True)]

def in_a_pool():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(scores).get(60)

torch.set_num_threads(2)
torch.ones(1 << 20).exp()
found = [in_a_pool()] if sys.platform == "linux" else []  # LIQA is first imported after the fork.
expected = scores()
worker = {"num_workers": 1, "timeout": 60, "multiprocessing_context": "fork"}
found += torch.utils.data.DataLoader([0], None, collate_fn=scores, **worker)

from liqa_lpips.devices import _one_score_at_a_time

scoring = threading.Thread(target=_one_score_at_a_time.acquire)  # Another thread is in the middle of a score.
scoring.start()
scoring.join()
found.append(in_a_pool())
numpy.testing.assert_allclose(found, [expected] * len(found), atol=1e-6)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_forked_workers_score():
    subprocess.run([sys.executable, "-c", PROGRAM], env={**os.environ, "LIQA_THREADS": "2"}, check=True)


def test_torch_never_gets_more_threads_than_the_caller_gave_it(monkeypatch):
    asked_for = []
    monkeypatch.setattr(metric, "thread_count", lambda: torch.get_num_threads() + 1)
    monkeypatch.setattr(metric, "is_forked", lambda: False)
    monkeypatch.setattr(torch, "set_num_threads", asked_for.append)
    assert liqa.score(np.eye(32), reference=np.eye(32), metrics="lpips")[0].score == 0
    assert not asked_for
