"""Sites that borrow from their neighbours: the service that a stock gives, and its sizing."""
