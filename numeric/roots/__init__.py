"""Root finders. They take plain functions, so that the arithmetics can use them too."""
