"""Each thesis's best network, trained and scored under that thesis's own protocol."""
