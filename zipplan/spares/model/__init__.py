"""What a stock point is given, the service that it yields, and the measures of a kit."""
