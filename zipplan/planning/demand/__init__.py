"""Coming demand: its model, the forecast and the back-test."""
