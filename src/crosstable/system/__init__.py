"""The objects that users hold. They wire the other layers together."""
