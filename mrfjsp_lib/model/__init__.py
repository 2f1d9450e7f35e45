"""The shop and its schedules: what they hold, every rule with its check, and lower bounds."""
