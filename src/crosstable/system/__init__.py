"""Keys and systems as users hold them, and the operations that join the lower layers."""
