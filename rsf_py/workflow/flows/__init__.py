"""One command line: parsing it, checking it, running it and streaming it."""
