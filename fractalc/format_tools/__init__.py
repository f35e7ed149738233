"""Pieces of the format that codecs share. Decoders run them, so what they compute can never change."""
