"""Vector quantisation: each block of an image is replaced by the nearest word of a codebook.

`encoder` has `training` make a `codebook`, and `nearest` pick each block's word. `header` and `layout` store the words
and their indices, and `decoder` looks them up again.
"""
