"""Differential tests of ngpss against the stock ngspice program. See docs/differential.md."""
