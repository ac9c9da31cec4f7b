"""BRISQUE and NIQE for LIQA, with BRISQUE's 36 features and training on your own ratings."""

from typing import TYPE_CHECKING

from liqa_brisque.metric import Brisque
from liqa_brisque.niqe import Niqe
from liqa_brisque.scene_statistics import features
from liqa_core import Metric, hookimpl

if TYPE_CHECKING:
    import click

__all__ = ["Brisque", "Niqe", "features"]


@hookimpl
def liqa_metrics() -> list[type[Metric]]:
    return [Brisque, Niqe]


@hookimpl
def liqa_commands() -> "list[click.Command]":
    from liqa_brisque.command import brisque_train

    return [brisque_train]
