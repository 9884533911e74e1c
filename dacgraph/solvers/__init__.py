"""`solve`, and a module for each method. Users import these names from `dacgraph` itself."""
