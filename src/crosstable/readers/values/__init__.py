"""Gives a stored column its declared type, exactly or not at all."""
