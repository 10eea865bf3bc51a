"""What a stranger with a clone has, and what a review ran on."""
