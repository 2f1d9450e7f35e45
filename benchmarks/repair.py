"""``iaos-repaired`` against the GA on public shops, at equal evaluations."""

import mrfjsp_lib as mr
from benchmarks.speed import Findings
from mrfjsp_lib.experiments.ladder import EVALUATIONS
from mrfjsp_lib.io.public import benchmarks

NAMES = [f"mk{number:02}" for number in range(1, 16)]
DESIGN = ["mk04", "mk06", "mk10"]  # looked at while the repair was designed


def repair() -> Findings:
    """Solve mk01-15 with three seeds."""
    study = mr.Study(NAMES, ["ga", "iaos-repaired"], [1, 2, 3], max_evaluations=EVALUATIONS)
    means = study.run().pivot_table("makespan", "instance", "variant")
    gaps = 100 * (means.div([benchmarks()[name].upper for name in means.index], axis=0) - 1)
    for target, part in (("mk01-15", gaps), ("the twelve unseen in design", gaps.drop(DESIGN))):
        ours, rival = part["iaos-repaired"].mean(), part["ga"].mean()
        behind = part.index[part["iaos-repaired"] > part["ga"]].tolist()
        spans = means.loc[part.index].mean().round(1).to_dict()
        measured = f"gap {ours:.2f} % against {rival:.2f} %; makespan {spans}; behind on {behind}"
        yield f"no worse than ga on the mean of {target}", measured, ours <= rival


PARTS = {"repair": repair}
