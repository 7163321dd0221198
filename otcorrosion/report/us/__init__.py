"""A finished report, and the message of an error, in US customary units."""
