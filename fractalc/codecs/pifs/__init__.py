"""Block fractal codes: partitioned iterated function systems."""
