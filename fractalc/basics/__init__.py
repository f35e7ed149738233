"""Errors, files and limits, which every other package needs."""
