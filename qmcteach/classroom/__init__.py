"""Figures, widgets and homework. The physics imports none of this."""
