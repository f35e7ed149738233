"""Enlarging a decoded picture, whichever codec it came from.

`doubling` is a trained network, `interpolation` takes its result to any size, `bleeding` keeps the colours of clear
pixels from showing at edges, and `enlarge` puts the three together. All are in integers.
"""
