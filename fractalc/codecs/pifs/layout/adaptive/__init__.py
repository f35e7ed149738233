"""The layout of the default method: a tree of cuts, means and maps, range-coded with learnt contexts."""
