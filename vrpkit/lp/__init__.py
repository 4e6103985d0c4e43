"""Linear programming: the only package that touches python-mip and its solver."""
