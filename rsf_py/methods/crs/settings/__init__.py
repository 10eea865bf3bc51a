"""The settings of the CRS stages. A setting that is None is chosen from the data."""
