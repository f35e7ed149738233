"""The numbers that name codecs in a file."""

BLOCKS, VQ, CODEBOOK, IFS, HYBRID, LOSSLESS = range(6)
