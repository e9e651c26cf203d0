"""Array arithmetic and memory, which know nothing of wind."""
