"""Asynchronous backtracking and its variants. Start with abt.py."""
