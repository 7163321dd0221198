"""The cheapest design that holds a target reliability over its life."""
