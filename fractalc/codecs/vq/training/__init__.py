"""Ways to make a codebook, one file a method."""
