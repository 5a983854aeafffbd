"""Tile kinds 7 and 8, from docs/level-3.md."""
