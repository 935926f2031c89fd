"""Says what a proof of a claims file shows, without the data."""
