"""These modules turn what a figure shows into numbers that can be locked and compared."""
