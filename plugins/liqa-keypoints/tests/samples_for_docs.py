"""The capture that the examples in the docs use before they show how it is made."""

from liqa_core.files import read_picture, write_picture
from liqa_keypoints import Capture


def write_samples(folder, photo):
    coffee = read_picture(folder / "configs/images/coffee.png")
    write_picture(folder / "seats/sofa.png", Capture(bias=150, kelvin=2462).apply(coffee))
