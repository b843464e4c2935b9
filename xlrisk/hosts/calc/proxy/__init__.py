"""The part that is copied into the extension and runs in LibreOffice's own Python.

That may be as old as 3.10 and has no numpy, so this package imports only the standard library and itself.
"""
