"""A zkVM for RV32IM, which runs static ELF files."""
