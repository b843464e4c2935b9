"""A programme of excess of loss layers: the price of each, and the totals that are ceded and kept."""
