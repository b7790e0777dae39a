"""Figures. Import each module by its own name: ``from setopt.plots import sets``."""
