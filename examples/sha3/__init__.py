"""SHA3-256 as three tables: a sponge, Keccak-f[1600] and XOR."""
