"""Sweeps: where a policy helps, does nothing and harms, and which keys decide that."""
