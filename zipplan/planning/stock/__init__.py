"""What to hold and to buy: kits, plans, their explanation and their simulation."""
