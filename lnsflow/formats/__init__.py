"""Model files, solution files and the models of other libraries."""
