"""The kinds of call, by topic. Each asks an account a question that has an answer, and says how to check it."""
