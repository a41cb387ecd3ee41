"""The cheapest kit: marginal analysis, the multiple-choice knapsack, and transfers."""
