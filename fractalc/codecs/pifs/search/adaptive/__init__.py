"""The default method's search. Every cost here is a weighted squared error, and `lambda_` is the price of one bit.

`encoder` goes through a picture's tiles and planes, and `plane` runs the rounds that `effort` plans for one plane:

1. `partitioning` cuts each superblock into blocks. It prices every node of the `tree` with `node_costs`: first as a
   flat or centred block, from running `moments`, and then, if the node could win, with domains that `screening`
   shortlists on thumbnails and `matching` fits exactly. Bits are at rough `prices` here.
2. `choosing` keeps that partition, and picks each mean and map at the range coder's real prices.
3. The code is decoded, and the next round takes its domains from the result.

`weights` turns a quality into lambda and the steps of the means.
"""
