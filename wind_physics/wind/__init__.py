"""The wind Dataset, and how its levels reach a hub."""
