"""Markets, and the forms in which their values are held."""
