"""The bat algorithm and the rivals of its paper's table 4.

`systems` says what an individual is, `fitness` scores one, and `solver` runs the generations. Each other file is one
method, which only says how to get from one generation to the next.
"""
