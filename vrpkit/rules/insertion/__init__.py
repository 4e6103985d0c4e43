"""Where a customer could join a finished plan, what forbids that, and what it would cost."""
