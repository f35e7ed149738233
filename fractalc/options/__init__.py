"""What a caller can ask for, described and checked once for both Python and the command line."""
