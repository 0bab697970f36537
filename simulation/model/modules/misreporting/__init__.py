"""Who lies, what they play, and what they learn."""
