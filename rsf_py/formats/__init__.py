"""File formats: RSF and SEG-Y."""
