"""What the records say: the window, the fleet, and failures and exposure by month."""
