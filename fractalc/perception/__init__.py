"""What the eye sees of coding errors.

`ssimulacra2` scores a decoded picture. `sensitivity` turns that metric round, into the weight of an error at each
place and frequency, which is what `--tune visual` minimises.
"""
