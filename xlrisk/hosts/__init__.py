"""The programs that the worksheet functions run in."""
