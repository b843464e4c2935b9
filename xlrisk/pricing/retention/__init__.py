"""The cheapest retention and stop loss that hold the retained standard deviation to a target (Verbeek 1966)."""
