"""Tools that belong to no single codec."""
