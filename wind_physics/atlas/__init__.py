"""Scaling the wind to a fine atlas of mean speed.

A pixel's results are those of the four wind cells around it, each scaled to the pixel's mean speed, and
weighted by nearness. So each cell is assessed once for a range of mean speeds, and pixels only look up and blend.
"""
