"""SSIMULACRA 2: linear RGB -> XYB at six `scales` -> three `maps` of each plane -> their norms -> the `metric`."""
