"""WAsP resource files (.wrg and .rsf): their rows, and those rows as the nodes of a grid or a list."""
