"""Finding a hybrid code. Every cost here is in bits: those of the stream, plus the weighted error over lambda.

`wavefront` shares the superblocks among threads. `partition` tries the ways to cut one, and for each place `block`
takes the best of the `candidates` for its prediction. `spectrum` transforms a residual, `trellis` quantises it, and
`domains` looks for a fractal map. In screen content, `repeats` hashes the plane beforehand, `copying` weighs the copies
that it found, and `palette` picks a block's colours. `filtering` fits the filters last.

`source` prepares a plane, `effort` says how hard they all try, and `buffers` holds what they work on.
"""
