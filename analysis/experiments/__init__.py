"""Report sections for the experiments. Each appears when the scenario holds what it studies."""
