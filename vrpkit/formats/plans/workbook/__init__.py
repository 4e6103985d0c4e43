"""A plan as a workbook for the planner and the drivers, which reads back after they have edited it."""
