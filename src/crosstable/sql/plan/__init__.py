"""What SQL means, in types of our own: tables, typed terms and relational operators."""
