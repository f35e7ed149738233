"""The decoder of hybrid layout 0, which release 0.1.0 wrote."""
