"""The half of each command that needs numpy. It is imported last, so that help and usage errors come at once."""
