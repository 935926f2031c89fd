"""What an argument is, and the primitives that it is lowered to."""
