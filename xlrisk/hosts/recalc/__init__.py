"""Recalculates workbooks without a spreadsheet program."""

from xlrisk.hosts.recalc.outcome import Outcome, Problem, reason_for
from xlrisk.hosts.recalc.run import evaluate, recalculate

__all__ = ["Outcome", "Problem", "evaluate", "reason_for", "recalculate"]
