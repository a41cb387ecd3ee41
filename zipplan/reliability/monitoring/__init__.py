"""Control limits, significance, the CUSUM and trend tests."""
