"""The originals of exact files, from docs/format/exact.md."""
