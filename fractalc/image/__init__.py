"""Reading, writing, colour and metrics."""
