"""`scons archive`: what a paper needs, what is packed, the pinned versions, and the .zip file."""
