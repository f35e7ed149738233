"""How a block code is found: `adaptive` for the default method, and `classic` for the literature's."""
