"""Tile kind 9, from docs/format/labels.md."""
