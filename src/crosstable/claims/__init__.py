"""Claims files: a system written as TOML, about typed columns in files."""
