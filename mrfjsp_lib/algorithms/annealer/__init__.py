"""``iaos-ts`` for set-ups, transport, dates, downtime and replanning."""
