"""Plots, by topic. Each is built from rows, as Plotly JSON."""
