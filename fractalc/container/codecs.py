"""The numbers that name codecs in a file."""

BLOCKS, VQ, CODEBOOK, IFS, HYBRID = range(5)
