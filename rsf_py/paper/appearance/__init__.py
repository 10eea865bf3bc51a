"""What a figure shows, as numbers that can be locked."""
