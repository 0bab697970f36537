"""Markets in which students have tastes of their own, with no table in memory."""
