"""From a picture to a whole file and back, by any codec in the catalogue."""
