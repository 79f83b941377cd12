"""Checks rowgate's figures against ngspice, and measures technology profiles with it."""
