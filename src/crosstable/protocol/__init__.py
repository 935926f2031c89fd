"""Fields in plain integers, the transcript, security levels and the bytes of a proof."""
