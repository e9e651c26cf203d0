"""What a solved farm yields in a climate: by year, by month and at every step."""
