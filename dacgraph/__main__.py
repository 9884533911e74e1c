"""`python -m dacgraph`."""

from dacgraph.cli import main

if __name__ == "__main__":
    main()
