"""Published figures as plain data, for the tests and the template workbooks."""
