"""Find the code and the files that a program or a user's script mentions, without running it."""
