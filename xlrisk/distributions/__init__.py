"""Severities and frequencies."""
