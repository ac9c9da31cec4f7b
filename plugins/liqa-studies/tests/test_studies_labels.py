"""Users' labels, in groups and in plots."""

import unicodedata
from xml.dom import minidom

import numpy as np
import pytest
from PIL import Image

from liqa_core import LiqaNotice
from liqa_studies import evaluate


@pytest.fixture
def study(tmp_path):
    def of(*labels):
        image = np.random.RandomState(0).randint(0, 256, (16, 16), np.uint8)
        Image.fromarray(image).save(tmp_path / "r.png")
        rows = ["test,reference,mos,kind"]
        for index in range(8):
            Image.fromarray(image // (index + 2) * (index + 2)).save(tmp_path / f"{index}.png")
            rows.append(f"{index}.png,r.png,{9 - index},{labels[index % len(labels)]}")
        (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
        return evaluate(tmp_path / "t.csv", metrics="psnr", by="kind", resamples=0)

    return of


def test_labels_that_look_alike_are_one_group(study):
    rows = study("flou été", unicodedata.normalize("NFD", "flou été")).rows
    assert [(row.group, row.n) for row in rows[1:]] == [({"kind": "flou été"}, 8)]


@pytest.mark.filterwarnings("error")
def test_control_codes_and_letters_without_a_font_are_spelt_out(study, tmp_path):
    with pytest.warns(LiqaNotice, match="No installed font") as notices:
        study("a\x1bb", "\U0010fffd").plot(tmp_path / "p.svg")
    assert len(notices) == 1
    assert r"a\x1bb" in minidom.parse(str(tmp_path / "p.svg")).toxml()
