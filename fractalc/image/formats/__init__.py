"""Other people's image files: one module for each format that needs more than Pillow's reading of it.

Each has `read(data, max_pixels)`, which gives a `StoredImage`. `signatures` says which format some bytes are in.
"""
