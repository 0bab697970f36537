"""seaborn figures. Each function takes a table and an optional `ax`, and returns its axes."""
