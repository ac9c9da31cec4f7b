import json
import math
import os
import unicodedata

import numpy as np
import pytest
from PIL import Image

import liqa_core as liqa
from liqa_core import LiqaError, LiqaNotice, Pair

IMAGE = np.random.RandomState(0).randint(0, 256, (32, 32, 3), np.uint8)


def test_every_kind_of_image_scores_alike(save):
    reference, test = save("a.png", 1), save("b.png", 2)
    pixels = np.asarray(Image.open(test))
    forms = [test, str(test), Image.open(test), pixels, pixels.astype(np.uint16) * 257, pixels / 255]
    scores = [result.score for result in liqa.score(forms, reference=reference, metrics="ssim", lux=100)]
    assert scores == pytest.approx([scores[0]] * 6, abs=1e-6)


def test_one_code_of_sixteen_bits_and_grey_against_rgb():
    deep = np.full((8, 8), 30_000, np.uint16)
    [result] = liqa.score(np.dstack([deep + 1] * 3), reference=deep, metrics="psnr")
    assert result.score == pytest.approx(96.33, abs=0.02)


def test_results_come_by_test_transform_condition_and_metric():
    results = liqa.score([IMAGE, IMAGE], transforms=["blur:sigma=[1,2]"], lux=[0, 9], metrics=["mse", "ssim"])
    assert [(r.test, r.transform, r.condition["lux"], r.metric) for r in results] == [
        (f"<test {index}>", f"blur:sigma={sigma}", lux, metric)
        for index in (0, 1)
        for sigma in (1, 2)
        for lux in (0, 9)
        for metric in ("mse", "ssim")
    ]


def test_processes_give_the_same_results(save):
    pairs = [Pair(reference=save("a.png"), test=save(f"{seed}.png", seed), lux=seed) for seed in range(1, 5)]
    assert liqa.score_pairs(pairs, jobs=2) == liqa.score_pairs(pairs)


def test_noise_is_seeded_and_jpeg_is_libjpegs(tmp_path):
    first, again, other = (liqa.score(IMAGE, transforms=f"noise:seed={seed}")[0].score for seed in (1, 1, 2))
    assert first == again != other
    Image.fromarray(IMAGE).save(tmp_path / "a.jpg", quality=40)
    [ours], [file] = (
        liqa.score(IMAGE, transforms="jpeg:quality=40", metrics="mse"),
        liqa.score(tmp_path / "a.jpg", reference=IMAGE, metrics="mse"),
    )
    assert ours.score == file.score


def test_a_row_fails_alone_and_says_why():
    tiny, narrow = IMAGE[:8, :8], IMAGE[:, :20]
    psnr, ssim = liqa.score(tiny, reference=tiny)
    assert (psnr.score, ssim.score) == (math.inf, None)
    assert "8×8, too small for ssim, which needs at least 11×11" in ssim.error
    assert "<reference> is 32×32 and <test> is 20×32" in liqa.score(narrow, reference=IMAGE)[0].error
    assert json.dumps(psnr.to_json(), allow_nan=False).count('"Infinity"') == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": "sim"}, "Did you mean 'ssim'"),
        ({"metrics": "ssim:downsampel=true"}, "Did you mean 'downsample'"),
        ({"metrics": "ssim:true"}, "key=value"),
        ({"metrics": []}, "empty"),
        ({"metrics": "phone"}, "one of the displays"),
        ({"lux": -1}, "greater than or equal to 0"),
        ({"lux": math.nan}, "finite"),
        ({"luxx": 1}, "Did you mean 'lux'"),
        ({"display": "phone:peak=0"}, "peak cannot be 0"),
        ({"display": "nowhere.yaml"}, "nowhere.yaml"),
        ({"transforms": "jpeg:quality=101"}, "quality cannot be 101"),
        ({"lux": range(200), "distance": range(1, 200)}, "the limit is 10,000"),
        ({"reference": None}, "needs a reference"),
    ],
)
def test_bad_usage_raises(options, message):
    with pytest.raises(LiqaError, match=message):
        liqa.score(IMAGE, **{"reference": IMAGE, **options})


def test_folders_pair_by_relative_path_and_never_by_order(save, tmp_path):
    for seed, name in enumerate(["b", "a", "deep/a", "café"]):
        save(f"ref/{name}.png", seed)
        save(f"test/{unicodedata.normalize('NFD', name)}.JPG", seed)
    for skipped in ("test/.hidden.png", "test/.cache/a.png", "test/__MACOSX/a.png"):
        save(skipped)
    (tmp_path / "test/notes.txt").write_text("not an image")
    results = liqa.score(tmp_path / "test", reference=tmp_path / "ref", metrics="mse")
    assert [result.score for result in results] == [0] * 4


def test_unmatched_and_ambiguous_names_are_reported(save, tmp_path):
    for name in ("ref/twice.png", "ref/twice.tif", "ref/unused.png", "test/twice.png", "test/alone.png"):
        save(name)
    with pytest.warns(LiqaNotice, match="No test matches.*unused.png"):
        alone, twice = liqa.score(tmp_path / "test", reference=tmp_path / "ref", metrics="mse")
    assert "has no reference named alone.*" in alone.error
    assert "ambiguous" in twice.error


def test_a_link_to_a_folder_above_ends(save, tmp_path):
    reference = save("test/a.png")
    (tmp_path / "test/loop").symlink_to(tmp_path / "test")
    assert len(liqa.score(tmp_path / "test", reference=reference, metrics="mse")) == 1


def test_a_name_that_is_not_utf8(save, tmp_path):
    save(os.fsdecode(b"test/caf\xe9.png"))
    (tmp_path / "run.yaml").write_text("inputs: {test: test, reference: test}\nmetrics: mse")
    [result] = liqa.run(tmp_path / "run.yaml")
    assert (result.test, result.score) == ("test/caf\\udce9.png", 0)


def test_a_tables_own_conditions_and_columns(save, tmp_path):
    save("a.png", 1)
    save("in/b.png", 2)
    text = "My study\r\n\r\nReference;Test;Lux;Display;MOS\r\na.png;in\\b.png;0,5;phone;4,2\r\na.png;gone.png;;;1\r\n"
    (tmp_path / "pairs.csv").write_bytes(text.encode("utf-16"))
    shown, missing = liqa.score_pairs(tmp_path / "pairs.csv", metrics="mse")
    [expected] = liqa.score(
        tmp_path / "in/b.png", reference=tmp_path / "a.png", metrics="mse", display="phone", lux=0.5
    )
    assert (shown.score, shown.columns) == (expected.score, {"mos": "4,2"})
    assert "Cannot read gone.png" in missing.error


def test_names_are_taken_in_any_letter_case():
    shouted = {"metrics": "SSIM", "display": "PHONE:eotf=sRGB,panel=P3", "encoder": "PU21", "colour_space": "sRGB"}
    quiet = {name: value.lower() for name, value in shouted.items()}
    assert (
        liqa.score(IMAGE, transforms="JPEG", **shouted)[0].score
        == liqa.score(IMAGE, transforms="jpeg", **quiet)[0].score
    )


@pytest.mark.parametrize("version", ["1", '"1"', "1.0"])
def test_a_files_version_may_be_in_quotes(tmp_path, version):
    (tmp_path / "panel.yaml").write_text(f"version: {version}\npeak: 650")
    assert liqa.viewing.load_display(tmp_path / "panel.yaml").peak == 650


def test_a_missing_reference_brings_up_the_metrics_that_need_none():
    with pytest.raises(LiqaError, match=r"needs a reference.*brisque"):
        liqa.score(IMAGE)
