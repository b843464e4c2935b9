"""The template workbooks, one module each."""
