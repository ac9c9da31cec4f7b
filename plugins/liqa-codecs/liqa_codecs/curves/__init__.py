"""Rate against quality: the study behind `liqa rate`."""
