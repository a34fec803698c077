"""What the families share: agent views, nogood stores, orders and guards."""
