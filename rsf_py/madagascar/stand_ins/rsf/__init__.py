"""Madagascar's package, as the scripts of a flow find it when the real one is not installed."""
