"""Grey and colour tiles, from docs/grey-and-colour.md."""
