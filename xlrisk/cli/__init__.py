"""The xlrisk command."""
