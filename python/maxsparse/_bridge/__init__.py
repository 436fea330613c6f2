"""The way to the core: the vector level, arrays in and out, and SCS."""
