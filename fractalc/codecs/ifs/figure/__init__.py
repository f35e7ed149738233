"""From a picture as people have it to the figure that is fitted.

`binarise` tells ink from paper, `clutter` sets aside the ink that is no part of the figure, and `sparseness` finds
whether the rest is only a sample of its attractor. `finding` does all three. `shading` reads probabilities from greys.
"""
