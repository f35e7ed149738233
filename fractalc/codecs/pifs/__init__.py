"""Block fractal codes: partitioned iterated function systems.

`code` says what a code is. `search` makes one, and `settling` makes sure that it converges. `header` and `layout` store
it. `decoder` reads it back, and `attractor` repeats its maps until the picture appears.
"""
