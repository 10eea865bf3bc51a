"""What a program is: its signature, parameters and help."""
