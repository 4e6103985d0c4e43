"""How the checker completes a plan for a working day: its times, amounts, vehicles and reload depots."""
