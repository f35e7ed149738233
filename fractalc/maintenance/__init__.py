"""Tools that make the trained files and the manual's figures. They are not installed with the package."""
