"""The .frc file and the range coder."""

MAGIC = b"\x89FRC"
