"""Several objectives at once: the schedules that no other beats in all of them."""
