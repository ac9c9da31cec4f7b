import json
from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image
from skimage import color, data

from liqa_core import LiqaError, LiqaNotice, Metric
from liqa_studies import invariance
from liqa_studies.thresholds import response

LEVELS = np.array([0.390, 0.445, 0.499])
GREY = np.full((8, 8), 0.4, np.float32)
# Red rises to the right and green downwards, so a metric can read off how the picture was moved.
RAMPS = np.dstack([*np.meshgrid(*[np.linspace(0, 1, 100)] * 2), np.zeros((100, 100))]).astype(np.float32)


@dataclass(frozen=True)
class Mover(Metric):
    """Scores 0.445 when the ramps have been shifted, turned or zoomed by `threshold`."""

    name = "mover"
    higher_is_better = False
    wants_colour = True

    kind: str
    threshold: float

    def compare(self, reference, test):
        before, after = ((s.values[..., 0] + 1j * s.values[..., 1].astype(float)) * 99 / 255 for s in (reference, test))
        stride = (after[50, 70] - after[50, 30]) / 40
        moved = {
            "translate": abs(after[50, 50] - before[50, 50]) / 29.2,
            "rotate": abs(np.angle(stride, deg=True)),
            "scale": abs(1 / abs(stride) - 1),
        }
        return 0.445 * moved[self.kind] / self.threshold


@dataclass(frozen=True)
class Elliptical(Metric):
    """A similarity that falls by 0.445 on an ellipse of chromaticities."""

    name = "elliptical"
    wants_colour = True

    major: float
    minor: float
    angle: float

    def compare(self, reference, test):
        before, after = (color.rgb2xyz(signal.values / 255.0).mean(axis=(0, 1)) for signal in (reference, test))
        step = complex(*(after / after.sum() - before / before.sum())[:2]) * np.exp(-1j * np.radians(self.angle))
        return 1 - 0.445 * np.hypot(step.real / self.major, step.imag / self.minor)


def only_row(images, name, metric, **options):
    [row] = invariance(images, only=name, metrics=metric, **{"equalisation": (1, 1), **options}).rows
    return row


@pytest.mark.parametrize(
    ("name", "known", "human_like"),
    [
        ("translate", 0.22, True),
        ("translate", 0.1, False),
        ("rotate", 3.4, True),
        ("rotate", 7.25, False),
        ("scale", 0.025, True),
        ("scale", 0.2, False),
    ],
)
def test_a_known_threshold_comes_back(name, known, human_like):
    row = only_row(RAMPS, name, Mover(name, known))
    found = np.array([row.low, row.threshold, row.high]) - (name == "scale")
    # Rotation places pixels to 1/32, which over the metric's 40 is 0.045°.
    np.testing.assert_allclose(found, known * LEVELS / 0.445, atol=0.045 if name == "rotate" else 1e-5)
    assert row.margin == pytest.approx((row.high - row.low) / 2)
    assert row.human_like is human_like


@pytest.mark.parametrize("known", [(0.02, 0.008, 60), (0.004, 0.002, 150), (0.05, 0.02, 10)])
def test_a_known_ellipse_comes_back(known):
    row = only_row(GREY, "illuminant", Elliptical(*known))
    assert (row.ellipse.major, row.ellipse.minor, row.ellipse.angle) == pytest.approx(known, rel=2e-3)
    assert row.threshold == pytest.approx(np.sqrt(known[0] * known[1]), rel=2e-3)
    assert bool(row.notes) == (known[0] > 0.04)


def test_macadams_ellipse_is_human_like():
    assert only_row(GREY, "illuminant", Elliptical(0.00255, 0.00068, 57.2)).human_like


def test_a_metric_blind_along_one_line_has_no_ellipse():
    row = only_row(GREY, "illuminant", Elliptical(100, 0.01, 45))
    assert (row.ellipse, row.threshold, row.human_like) == (None, None, None)
    assert "No ellipse" in row.notes[-1]


def test_a_range_that_falls_short_says_so(tmp_path):
    study = invariance(
        RAMPS, only="translate", metrics=[Mover("translate", t) for t in (5, 0.33)], equalisation=[(1, 1)] * 2
    )
    never, partly = study.rows
    assert (never.low, never.threshold, never.human_like) == (None, None, False)
    assert "never reaches 0.445" in never.notes[0]
    assert (partly.threshold, partly.high, partly.human_like) == (pytest.approx(0.33), None, None)
    study.plot(tmp_path / "short.png")
    assert Image.open(tmp_path / "short.png").width > 1000


def test_distances_are_averaged_over_images_and_d_over_directions():
    images = [data.astronaut()[100:164, 180:244], data.coffee()[100:148, 200:280]]

    def rmse(image, axis):
        shifted = np.delete(np.concatenate([image, image.take([-1], axis)], axis), 0, axis)
        return np.sqrt(np.mean((shifted / 255 - image / 255) ** 2))

    at_one_pixel = np.mean([1.239832 * np.mean([rmse(image, axis) for image in images]) ** 0.264568 for axis in (0, 1)])
    [row] = invariance(images, only="translate").rows
    assert row.response[1] == pytest.approx(at_one_pixel)
    assert row.low == pytest.approx(0.390 / at_one_pixel / 29.2)
    assert row.equalisation.paper_scale
    assert only_row(images, "translate", "psnr", equalisation=(1.239832, 0.264568)).low == pytest.approx(row.low)


def test_rotation_gives_the_thresholds_of_the_authors_method():
    # From warpAffine of OpenCV 4.10 on a padded mosaic.
    [row] = invariance(data.chelsea()[50:199, 100:301], only="rotate").rows
    assert [row.low, row.threshold, row.high] == pytest.approx([0.208523, 0.352830, 0.561425], abs=1e-5)


def test_batches_of_references_give_the_same_answer(monkeypatch):
    images = [data.astronaut()[::32, ::32], data.coffee()[::32, ::32]]
    at_once = invariance(images, only="scale", crop=(40, 30)).rows
    monkeypatch.setattr(response, "_REFERENCE_BYTES_AT_ONCE", 0)
    assert invariance(images, only="scale", crop=(40, 30)).rows == at_once != invariance(images, only="scale").rows


def test_shifts_take_the_angle_of_the_display():
    with pytest.warns(LiqaNotice, match="not fitted in this viewing condition"):
        coarse, fine = invariance(data.camera()[::8, ::8], only="translate", display="standard:ppd=[30,90]").rows
    assert coarse.threshold == pytest.approx(3 * fine.threshold)
    assert fine.strengths[-1] > fine.human
    assert fine.equalisation.paper_scale is False


@pytest.mark.parametrize(
    ("column", "rate", "options"),
    [
        ("dmos", lambda d: d, {}),
        ("mos", lambda d: 5 - 4 * d, {}),
        ("mos", lambda d: 7 - 6 * d, {"rating_range": (1, 7)}),
    ],
)
def test_an_equalisation_is_fitted_to_rated_images(tmp_path, column, rate, options):
    lines = [f"reference,test,{column}"]
    for level in range(0, 60, 10):
        Image.new("L", (8, 8), 100 + level).save(tmp_path / f"{level}.png")
        lines.append(f"0.png,{level}.png,{rate(1.5 * (level / 255) ** 0.4)}")
    (tmp_path / "ratings.csv").write_text("\n".join(lines))
    fit = only_row(GREY, "scale", "mse", equalisation=None, ratings=tmp_path / "ratings.csv", **options).equalisation
    assert (fit.a, fit.b) == pytest.approx((1.5, 0.2), abs=1e-4)
    assert "not the paper's scale" in str(fit)


@pytest.mark.filterwarnings("ignore::liqa_core.LiqaNotice")
def test_scores_of_tid2013_give_the_papers_scale(tmp_path):
    def fit(ratings):
        rows = (f"{name},{rating},{score}" for name, rating, score in zip(names, ratings, scores, strict=True))
        (tmp_path / "tid.csv").write_text("\n".join(["test,mos,rmse", *rows]))
        return invariance(GREY, only="scale", ratings=tmp_path / "tid.csv").rows[0].equalisation

    names = [f"i{r + 1:02}_{d + 1:02}_{level + 1}.bmp" for r, d, level in np.ndindex(25, 24, 5)]
    scores = np.linspace(0.001, 0.2, 3000)
    found = fit(10 - 12 * scores**0.3)
    assert (found.a, found.b, found.paper_scale) == (pytest.approx(1.2), pytest.approx(0.3), True)
    with pytest.raises(LiqaError, match="do not worsen"):
        fit(12 * scores**0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": "mse"}, "ratings= .* equalisation="),
        ({"equalisation": (1, -1)}, "above 0"),
        ({"equalisation": [(1, 1), (1, 2)]}, "one for each metric"),
        ({"equalisation": (1, 1), "ratings": "a.csv"}, "not both"),
        ({"only": "shear"}, "Choose from"),
        ({"metrics": "ssim", "equalisation": (1, 1)}, "too small"),
    ],
)
def test_bad_usage(options, message):
    with pytest.raises(LiqaError, match=message):
        invariance(GREY, **options)


def test_the_command(cli, tmp_path):
    (tmp_path / "photos").mkdir()
    image = data.astronaut()[::16, ::16]
    Image.fromarray(image).save(tmp_path / "photos/a.png")
    rows = json.loads(cli("invariance", "photos", "-m", "rmse", "--format", "json", "--plot", "a.svg").stdout)
    assert [row["transform"] for row in rows] == ["translate", "rotate", "scale", "illuminant"]
    assert [row["human"] for row in rows[:3]] == [0.23, 3.6, 1.026]
    assert [row["threshold"] for row in rows] == pytest.approx([row.threshold for row in invariance(image).rows])
    assert "CIE 1931 x" in (tmp_path / "a.svg").read_text("utf-8")
    [row] = invariance(image, only="rotate", equalisation=(2, 0.5), crop=(48, 24)).rows
    words = ["invariance", "photos/a.png", "-t", "rotate", "--equalisation", "2,0.5", "--crop", "48x24"]
    assert f"{row.threshold:.6f}" in cli(*words).stdout
    assert str(row.threshold)[:8] in cli(*words, "--format", "csv").stdout
    assert "would be lost" in cli(*words, "--plot", "photos/a.png", status=2).stderr


@pytest.mark.filterwarnings("ignore::liqa_core.LiqaNotice")
@pytest.mark.parametrize(("fit", "scale"), [(None, 1), (2, 2), ("contain", 1.5), ("cover", 3)])
def test_a_fit_makes_a_shift_of_one_pixel_a_larger_angle(fit, scale):
    image, display = np.random.RandomState(0).rand(32, 32), "standard:ppd=30,resolution=[96,48]"
    [row] = invariance(image, only="translate", display=display, fit=fit, acuity=True, angle=20).rows
    assert row.strengths[1] == pytest.approx(scale / 30)
