"""`python -m simulation` is the `admitsim` command."""

from simulation.cli import main

if __name__ == "__main__":
    main()
