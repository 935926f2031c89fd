"""One file for each kind of input. Each gives a `Source`, and judges no value."""
