"""Figures, as plotly data or as the geometry of static SVG."""
