"""Numbers in, plots out. A public function takes a table and an optional `ax`, and returns it."""
