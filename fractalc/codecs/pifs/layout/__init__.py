"""How a block code becomes bytes."""
