"""ColorVideoVDP, beside its authors' package."""

from contenders import Job, cvvdp, ours

# These give the light and the pixels per degree of the authors' `standard_fhd`, so the scores should agree.
_STANDARD_FHD = {"display": "monitor:eotf=srgb,ppd=37.8425", "lux": 250}

JOBS = {
    "cvvdp": Job("rgb", ours("cvvdp", **_STANDARD_FHD), "cvvdp", cvvdp, 10),
}
