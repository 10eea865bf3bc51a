"""The CRS stack of a survey that covers an area, which is the program crs3."""
