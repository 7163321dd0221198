"""The client's page: each result in an owner's words, merged into one decision."""
