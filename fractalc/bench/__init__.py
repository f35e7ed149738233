"""Sweeps over methods and peers, their reports, and the regression gate."""
