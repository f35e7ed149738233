"""One package for each codec. None imports another: what two of them need is in `fractalc.coding`."""
