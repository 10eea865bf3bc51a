"""These modules tell which files a clone of the paper has, and make a scratch copy of them."""
