"""The range coder, and the contexts and numbers that are coded with it."""
