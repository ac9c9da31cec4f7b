import csv
from pathlib import Path

import numpy as np
import pytest

import liqa_core as liqa
from liqa_classic import liqa_metrics, pbvif
from liqa_classic.haarpsi import Haarpsi
from liqa_core import LiqaError, LiqaNotice, testing

EXPECTED = list(csv.DictReader(Path(__file__).with_name("expected_scores.csv").read_text().splitlines()))
FULL_REFERENCE = [metric.name for metric in liqa_metrics() if metric().needs_reference]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['pair']} {row['metric']}")
def test_expected_scores(pairs, row):
    reference, test = pairs[row["pair"]]
    [result] = liqa.score(test, reference=reference, metrics=row["metric"])
    assert result.score == pytest.approx(float(row["value"]), abs=float(row["tolerance"]))


@pytest.mark.parametrize("metric", liqa_metrics(), ids=lambda metric: metric.name)
def test_conformance(metric):
    testing.check(metric, noise_ladder=metric().needs_reference)


@pytest.mark.parametrize("metric", FULL_REFERENCE)
def test_the_map_shows_where_the_damage_is(pairs, metric):
    reference = pairs["astronaut_noise"][0]
    test = reference.copy()
    test[96:160, 192:256] = np.random.RandomState(0).randint(0, 256, (64, 64, 3))
    clean, damaged = liqa.score([reference, test], reference=reference, metrics=metric, maps=True)
    change = abs(damaged.map.values - clean.map.values)
    centre = np.argwhere(change > change.max() / 2).mean(axis=0) * 512 / len(change)
    assert centre == pytest.approx([128, 224], abs=12)


def test_metrics_that_shrink_the_picture_expect_finer_pixels():
    shrinking = {metric.name for metric in liqa_metrics() if metric().native_ppd == 60}
    assert shrinking == {"gmsd", "fsim", "fsimc", "vsi", "mdsi", "haarpsi"}
    assert Haarpsi(subsample=False).native_ppd == 30


def test_contrast_is_that_of_the_light():
    halves = np.repeat([[0.0, 1.0]], 50, axis=0)
    options = {"display": "standard:peak=100,black=1,reflectivity=0.01", "lux": 100 * np.pi}
    ratio, michelson = liqa.score(halves, metrics=["contrast-ratio", "contrast-michelson"], **options)
    assert (ratio.score, michelson.score) == pytest.approx((101 / 2, 99 / 103))
    assert "undefined" in liqa.score(halves, metrics="contrast-ratio", display="standard:black=0", lux=0)[0].error


def test_the_pbvif_function_is_the_metric(pairs):
    reference, test = pairs["camera_noise"]
    [result] = liqa.score(test, reference=reference, metrics="pbvif:max_scale=3,var_noise=1,mode=symmetric")
    assert pbvif(reference, [test, reference], 3, 1.0, "symmetric") == pytest.approx([result.score, 1])
    with pytest.warns(LiqaNotice, match="0..255"):
        pbvif(reference / 255, [test / 255])


@pytest.mark.parametrize(
    ("queries", "options", "message"),
    [
        (np.eye(9), {}, "one image"),
        ([np.eye(8)], {}, "one size"),
        ([np.full((9, 9), np.nan)], {}, "NaN"),
        ([np.eye(9)], {"mode": "wrap"}, "Choose from"),
        ([np.eye(9)], {"max_scale": 0}, "whole number"),
    ],
)
def test_the_pbvif_function_refuses(queries, options, message):
    with pytest.raises(LiqaError, match=message):
        pbvif(255 * np.eye(9), queries, **options)
