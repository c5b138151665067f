"""A model as a folder: the format, its earlier versions, and the hub. Free of torch."""
