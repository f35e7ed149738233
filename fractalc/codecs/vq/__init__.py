"""Vector quantisation: each block of an image is replaced by the nearest word of a codebook."""
