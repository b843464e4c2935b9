"""The worksheet functions: cells to values and back."""
