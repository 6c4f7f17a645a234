"""Where the jobs of a search run: in local processes, or on Dask."""
