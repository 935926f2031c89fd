"""The public classes with which users declare a system, and that declaration as bytes."""
