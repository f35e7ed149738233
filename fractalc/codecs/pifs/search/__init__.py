"""How a block code is found."""
