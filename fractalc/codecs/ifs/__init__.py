"""Iterated function systems: a whole binary picture as a few affine maps.

`binarise` finds a picture's ink, `fitting` finds maps for it, and `header` stores them. `decoder` draws them by the
`chaos` game. Apart from files, `sources` and `text` read and write a `system`, and `rendering` draws one at any size.
"""
