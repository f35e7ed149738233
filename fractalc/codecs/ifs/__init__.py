"""Iterated function systems: a whole binary picture as a few affine maps."""
