"""Life distributions, and their maximum-likelihood fits to censored and truncated lives."""
