"""From raw monitoring logs to a reliability report."""
