"""Turns a system and its row counts into the plan that the prover and the verifier share."""
