"""Generates fixtures/: a small invented technology and four placed designs on it.

Run `python3 -m scripts.make_fixtures [FOLDER]` from the repository's root.
"""
