"""Options set against doing nothing: their order, and what is said of it."""
