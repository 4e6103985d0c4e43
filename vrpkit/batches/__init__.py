"""Many instances on an executor, and the folder that keeps their results from one run to the next."""
