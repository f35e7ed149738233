"""A slow, plain decoder that follows docs/format.md and imports nothing from the package."""
