"""Print tiles and a dictionary's shapes, from docs/format/shapes.md."""
