"""Running flows of programs, and building what is stale. Nothing here knows any geophysics."""
