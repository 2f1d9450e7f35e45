"""Beyond the paper: the rules, builder and evaluator of a real plant, and replanning."""
