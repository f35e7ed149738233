"""Fractal and directional prediction from what is already decoded, with a transform-coded remainder."""
