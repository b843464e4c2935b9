"""Reading a workbook file, and patching a copy of it."""
