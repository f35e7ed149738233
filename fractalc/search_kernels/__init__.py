"""Inner loops that the searches of several codecs share."""
