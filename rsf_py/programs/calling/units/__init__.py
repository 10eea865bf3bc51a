"""The units of a call's files and numbers: converting those that are stated, and doubting those that are not."""
