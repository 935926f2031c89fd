"""From SQL's text to its meaning. Only this package sees sqlglot, and only as a parser."""
