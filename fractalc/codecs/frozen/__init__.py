"""Decoders of released layouts that no encoder writes any more. Their pixels must never change."""
