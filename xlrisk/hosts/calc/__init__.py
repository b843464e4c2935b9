"""LibreOffice Calc: an extension built from the catalogue, which calculates in this Python."""
