"""A simulator. It shares no formula with the planner, so that it can check it."""
