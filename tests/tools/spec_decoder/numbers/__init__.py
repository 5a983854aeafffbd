"""Tiles of numbers, from docs/format/numbers.md."""
