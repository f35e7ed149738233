"""The searches of the literature, one file a method.

`encoder` does all that they share: it cuts a plane into squares, hands them to the method's `search`, and stores the
matches as records. A method only decides which domains to try. It scores each with `evaluator`, which counts the calls
and keeps the best, so that all methods compare on equal terms. `genome` turns the bits of `ga`, `qea` and `sc_qea` into
a domain, and `edges` classes blocks for `mns_dbs` and `dct_ica`.
"""
