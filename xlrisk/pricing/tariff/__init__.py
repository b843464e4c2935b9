"""The fairness of a tariff: expense loadings, solidarity, age transfers and the capping of large claims."""
