"""The `vrpkit` command."""
