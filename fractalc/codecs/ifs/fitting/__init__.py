"""Finding the maps whose attractor is a given picture."""
