"""Colour as data: primaries, transfer functions, and the colour spaces that they make."""
