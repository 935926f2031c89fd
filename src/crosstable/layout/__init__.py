"""The primitives that arguments lower to, and the layout that prover and verifier share."""
