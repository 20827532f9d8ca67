"""What the data allows: pruning and join order, decided through a catalog."""
