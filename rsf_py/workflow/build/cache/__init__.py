"""Results that checkouts and colleagues share through a folder."""
