"""Singularities, Bernstein radii, and the contours that keep clear of them."""
