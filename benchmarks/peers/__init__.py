"""The peers, which live in an environment of their own. They belong to the benchmark alone."""
