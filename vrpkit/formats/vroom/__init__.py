"""The JSON files of VROOM: its problems as instances, and its solutions as plans and as output."""
