"""Clips. The figures are from the authors' package, version 0.5.7."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

import liqa_core as liqa
from liqa_cvvdp import ColorVideoVdp
from liqa_cvvdp.channels import opponent_channels
from liqa_cvvdp.temporal import TemporalFilter, temporal_taps

FIGURES = {  # At 0 and 5,000 lux on the reference display, and on the authors' own.
    "noise": (8.665855, 8.737196, 9.68205),
    "flicker": (5.791324, 5.995011, 7.216214),
    "dropped": (7.23903, 7.280386, 8.370334),
}


def pan(image, frames, size, start, step):
    corners = np.array(start) + np.outer(range(frames), step)
    return np.stack([image[top : top + size[0], left : left + size[1]] for top, left in corners])


def clips_with(flaw):
    if flaw == "noise":
        clip = pan(data.astronaut(), 24, (192, 256), (30, 60), (1, 3))
        return clip, clip + np.random.RandomState(7).randint(-16, 17, clip.shape), 30
    if flaw == "flicker":
        clip = pan(data.coffee(), 24, (192, 256), (90, 160), (0, 1))
        return clip, clip * np.resize([256, 262, 268, 262, 256, 250, 244, 250], (24, 1, 1, 1)) // 256, 60
    clip = pan(data.chelsea(), 20, (135, 240), (70, 90), (1, 2))
    return clip, clip[np.arange(20) // 2 * 2], 24


@pytest.fixture
def score(tmp_path):
    def of_clips(reference, test, fps, **options):
        for role, clip in (("reference", reference), ("test", test)):
            for number, frame in enumerate(clip.clip(0, 255).astype(np.uint8)):
                Image.fromarray(frame).save(tmp_path / f"{role}{number}.bmp")
        files = {role: tmp_path / f"{role}%d.bmp" for role in ("reference", "test")}
        return liqa.score(**files, metrics="cvvdp", fps=fps, **options)

    return of_clips


@pytest.mark.parametrize("flaw", FIGURES)
def test_scores(score, reference_display, flaw):
    clips = clips_with(flaw)
    results = score(*clips, display=reference_display, lux=[0, 5000])
    results += score(*clips, display="monitor:eotf=srgb,ppd=75.4024", lux=250)
    assert [result.score for result in results] == pytest.approx(FIGURES[flaw], abs=2e-5)


@pytest.mark.parametrize("fps", [1, 8, 23.976, 60])
def test_the_filter_is_a_plain_sum_over_the_past(fps):
    light = np.random.default_rng(0).uniform(1, 100, (20, 5, 7, 3)).astype(np.float32)
    planes = np.array([opponent_channels(frame) for frame in light])[:, [0, 1, 2, 0]]
    taps = temporal_taps(fps)
    fast = TemporalFilter(taps)
    for t, frame in enumerate(light):
        past = planes[np.maximum(t - np.arange(taps.shape[1]), 0)]
        assert fast.channels_after(frame) == pytest.approx(np.einsum("ck,kcyx->cyx", taps, past), abs=1e-4)


SMALL = pan(data.astronaut()[::8, ::8], 14, (32, 40), (0, 0), (1, 1))


def test_identical_clips_score_exactly_10(score):
    assert score(SMALL, SMALL, 30)[0].score == 10


def test_a_clip_of_one_frame_is_a_still(score):
    [still] = liqa.score(SMALL[1], reference=SMALL[0], metrics="cvvdp")
    assert score(SMALL[:1], SMALL[1:2], 30)[0].score == still.score


def test_a_glitch_is_seen_late_and_shown_where_it_is(score):
    glitched = SMALL.copy()
    glitched[5, 4:12, 24:32] = 255
    [result] = score(SMALL, glitched, 30, maps=True)
    assert (result.details["worst_frame"], result.shown_frame) == (9, 5)
    assert result.frame_scores[:5].tolist() == [10] * 5
    row, column = np.unravel_index(result.map.values.argmax(), (32, 40))
    assert (glitched[5, row, column] == 255).all()
    assert list(result.details["band_differences"])[-1] == "transient"


def test_an_absurd_rate_is_refused():
    with pytest.raises(liqa.LiqaError, match="not 90,000"):
        ColorVideoVdp().start_clip(90_000)
