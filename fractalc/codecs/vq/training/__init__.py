"""Ways to make a codebook, one file a method. Each is given a picture's blocks as vectors, and returns the words.

`breathing` is the default, and `lbg` the classic. `swarm` runs the generations of the paper's methods, in which an
individual is a whole codebook; each other file only says how to get from one generation to the next. All of them
measure a codebook with `vq.nearest`.
"""
