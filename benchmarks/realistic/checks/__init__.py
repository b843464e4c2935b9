"""True values by plain methods, which share no code with xlrisk."""
