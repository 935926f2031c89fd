"""Says why a claim is false, what is left unconstrained, and what the library made of a system."""
