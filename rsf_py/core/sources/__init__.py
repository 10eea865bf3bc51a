"""Which code and files a program or a user's script can be seen to use."""
