"""After a replanning, find a plan that is as good, or nearly so, and moves fewer operations."""
