"""A stranger can add a file format."""

import io
import json
import os
import struct
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image

from liqa_core import Decoded, Reader, testing
from liqa_core.registry import installed

IMAGE = np.random.RandomState(0).randint(0, 255, (24, 24, 3), np.uint8)
ONE_CODE_APART = pytest.approx(48.13, abs=0.01)


@pytest.fixture
def npy(plugin):
    return {"PYTHONPATH": plugin("npy")}


def scores(done):
    return {row["test"]: row["error"] or row["score"] for row in json.loads(done.stdout)}


def test_an_outside_reader_scores_its_own_format(cli, npy, tmp_path):
    (tmp_path / "tests").mkdir()
    Image.fromarray(IMAGE[..., 0]).save(tmp_path / "ref.png")
    np.save(tmp_path / "tests/a.npy", IMAGE[..., 0] + 1)
    (tmp_path / "tests/b.raw24").write_bytes((IMAGE[..., 0] + 1).tobytes())
    (tmp_path / "tests/c.misnamed").write_bytes((tmp_path / "tests/a.npy").read_bytes())
    words = "score", "--ref", "ref.png", "tests", "-m", "psnr", "--format", "json"
    expected = dict.fromkeys(["tests/a.npy", "tests/b.raw24", "tests/c.misnamed"], ONE_CODE_APART)
    assert scores(cli(*words, env=npy)) == scores(cli(*words, "--jobs", 2, env=npy)) == expected
    assert "no images in" in cli(*words, status=2).stderr


def test_its_files_get_the_cores_limits_and_errors(cli, npy, tmp_path):
    np.save(tmp_path / "small.npy", IMAGE[:12, :12])
    np.save(tmp_path / "large.npy", IMAGE)
    np.save(tmp_path / "nan.npy", np.full((12, 12), np.nan))
    (tmp_path / "cut.npy").write_bytes((tmp_path / "small.npy").read_bytes()[:200])
    words = "--ref", "small.npy", "large.npy", "nan.npy", "cut.npy", "--max-megapixels", 0.0002, "--format", "json"
    large, nan, cut = scores(cli("score", *words, env=npy, status=1)).values()
    assert ("raise --max-megapixels" in large, "NaN" in nan, "truncated" in cut) == (True, True, True)


def test_a_new_version_of_a_reader_computes_only_its_own_files_again(cli, npy, save, tmp_path):
    save("ref.png"), save("tests/a.png", 1)
    np.save(tmp_path / "tests/b.npy", IMAGE)
    (tmp_path / "run.yaml").write_text("inputs: {reference: ref.png, test: tests}\nmetrics: mse")
    assert "2 computed" in cli("run", "run.yaml", env=npy).stderr
    assert "1 computed" in cli("run", "run.yaml", env=npy | {"NPY_VERSION": "2"}).stderr


def test_a_new_reader_installs_and_passes_its_tests(cli, pip_install, tmp_path):
    cli("new-plugin", "farbfeld", "--kind", "reader")
    env = {"PYTHONPATH": pip_install(tmp_path / "liqa-farbfeld")}
    subprocess.run(
        [sys.executable, "-P", "-m", "pytest"], cwd=tmp_path / "liqa-farbfeld", env=os.environ | env, check=True
    )
    Image.fromarray(IMAGE).save(tmp_path / "ref.png")
    opaque = np.dstack([IMAGE + 1, np.full((24, 24), 255)]) * 257
    (tmp_path / "test.ff").write_bytes(b"farbfeld" + struct.pack(">II", 24, 24) + opaque.astype(">u2").tobytes())
    done = cli("score", "--ref", "ref.png", "test.ff", "-m", "psnr", "--format", "json", env=env)
    assert scores(done) == {"test.ff": ONE_CODE_APART}


@pytest.mark.parametrize("name", ["png", "bmp", "tiff", "webp", "jpeg2000", "pnm"])
def test_our_readers_conform(name):
    file = io.BytesIO()
    Image.fromarray(IMAGE).save(file, "PPM" if name == "pnm" else name, lossless=True)
    testing.check(installed().find("reader", name).component, file=file.getvalue(), image=IMAGE)


def reader(decode, **members):
    def read(self, file, check_size):
        return decode(file.read()[4:], check_size)

    members = {"__doc__": "Breaks a rule.", "name": "faulty", "signature": b"TEST", "read": read, **members}
    return dataclass(frozen=True)(type("Faulty", (Reader,), members))


def sound(data, check_size):
    check_size(24, 24)
    return Decoded(np.frombuffer(data, np.uint8).reshape(24, 24, 3))


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (reader(sound, signature=b"ELSE"), "does not recognise"),
        (reader(sound, signature=b"."), "Narrow its"),
        (reader(sound, extensions=".abc"), "tuple"),
        (reader(lambda data, check: sound(data, lambda *_: None)), "must call check_size"),
        (reader(lambda data, check: sound(data, check).samples), "must return Decoded"),
        (reader(lambda data, check: sound(data[::-1], check)), "does not give `image`"),
        (reader(lambda data, check: sound(data.ljust(IMAGE.size), check)), "makes up the pixels"),
    ],
)
def test_the_conformance_check_finds_faults(faulty, message):
    with pytest.raises(AssertionError, match=message):
        testing.check(faulty, file=b"TEST" + IMAGE.tobytes(), image=IMAGE)
