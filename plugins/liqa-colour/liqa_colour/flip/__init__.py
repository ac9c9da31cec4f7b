"""FLIP: linear RGB -> `exposures`, if it is HDR -> `appearance`, through `filters` -> `error` -> the `metric`."""
