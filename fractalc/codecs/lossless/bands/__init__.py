"""Layout 1, for samples that are too wide or too many to make one 32-bit colour: a band at a time, by prediction.

`values` turns the keys that occur into ranks. `plane` predicts each rank from its neighbours and from the bands before
it, and `quantiles` codes it. `frames` walks through the bands, and `fitting` makes the encoder's choices.
"""
