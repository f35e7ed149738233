"""Prediction, by self-similarity among other ways, and a transform-coded residual.

`blocks` says what a code is, and `header`, `syntax` and `levels` store one. To decode, `rebuilding` adds each block's
residual (`transforms`) to its `prediction`, and `filters` cleans the result. `search` makes a code.
"""
