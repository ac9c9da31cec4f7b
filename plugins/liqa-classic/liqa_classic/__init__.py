"""MS-SSIM, IW-SSIM, FSIM, VSI, MDSI, GMSD, HaarPSI, VIF, NLPD, TMQI and contrast measures for LIQA."""

from typing import Any

from liqa_classic.contrast import ContrastMichelson, ContrastRatio
from liqa_classic.fsim import Fsim, Fsimc
from liqa_classic.gmsd import Gmsd
from liqa_classic.haarpsi import Haarpsi
from liqa_classic.iw_ssim import IwSsim
from liqa_classic.mdsi import Mdsi
from liqa_classic.ms_ssim import MsSsim
from liqa_classic.nlpd import Nlpd
from liqa_classic.pb_vif import Pbvif, pbvif
from liqa_classic.scales import SCALE_WEIGHTS
from liqa_classic.tmqi import Tmqi
from liqa_classic.vif import Vif
from liqa_classic.vifp import Vifp
from liqa_classic.vsi import Vsi
from liqa_core import Metric, hookimpl

__all__ = ["SCALE_WEIGHTS", "pbvif"]


@hookimpl
def liqa_metrics() -> list[type[Metric[Any]]]:
    return [
        *(MsSsim, IwSsim, Fsim, Fsimc, Vsi, Mdsi, Gmsd, Haarpsi),
        *(Vif, Vifp, Pbvif, Nlpd, Tmqi, ContrastRatio, ContrastMichelson),
    ]
