"""Exact coding, pixel by pixel, by self-similarity where a picture repeats itself and by prediction where it does not.

`header` cuts a picture into tiles, and `syntax` walks through one. For each pixel, `matches` and `buckets` find places
that looked the same, and `proposals` asks whether it has one of their colours. If not, `prediction` and `estimates` say
what to expect of each sample, and `samples` codes it. `model` holds what all these have learnt.
"""
