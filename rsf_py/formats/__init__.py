"""File formats (RSF, SEG-Y, SU, .npy and tables), safe ways to write files, and fetching."""
