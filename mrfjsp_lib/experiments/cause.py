"""Does IAOS lose because its move is not local? An experiment that can refute that.

The protocol was fixed before the runs. Each variant is IAOS with another move and nothing else
changed. It runs once, with seed 0 and `EVALUATIONS`, on each of `SHOPS` shops that served no
earlier trial. The *gap* is the GA's lead over IAOS on a shop. There are three statements:

1. IAOS loses because its step does not vanish as the population agrees. Then `vanishing_move`
   must close more than half of the gap.
2. IAOS loses because its move changes too much at once. Then one of four `smaller_move` variants
   must close more than half of the gap. Holm's correction is applied over the four.
3. The step that never vanishes is enough to spoil a good move. Then `shaken_local_move` must
   lose more than half of what the repair's move gains on IAOS.

A statement is *shown* if a two-sided t-test over the shops puts the share above one half at the
5 % level, and *refuted* if it puts it below (for statement 2, in all four). Otherwise it is
*open*. Only a statement that is shown may be given as a cause.
"""

from functools import partial

import numpy as np
import pandas as pd

from mrfjsp_lib.algorithms.repair.operators import move_locally
from mrfjsp_lib.algorithms.repair.stages import local_move
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.experiments.ladder import SIZES
from mrfjsp_lib.experiments.protocol import advantage, estimate
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.orbitals import NO_PHOTON, orbital_move
from mrfjsp_lib.search.state import Search, Stage
from mrfjsp_lib.studies.statistics import holm
from mrfjsp_lib.studies.variant import Variant
from mrfjsp_lib.studies.verdicts import ALPHA, rounded, rounded_p

EVALUATIONS = 60_200
SHOPS = 30
FIRST_SEED = 11_000
SHARE = 0.5  # a cause has to account for most of what it is to explain

SHOWN = "shown"
REFUTED = "refuted"
OPEN = "open"

VANISHING = "step that vanishes"
SMALLER = ("step times 0.3", "step times 0.1", "step on 30 % of keys", "step on 10 % of keys")
LOCAL = "local move"
SHAKEN = "local move, shaken"
REDRAWN = "two keys redrawn"


def shops(count: int) -> dict[str, Instance]:
    """Return the first shops of this protocol, by label."""
    return {
        f"seed {seed}": generate(*SIZES[seed % len(SIZES)], seed=seed, routes=6)
        for seed in range(FIRST_SEED, FIRST_SEED + count)
    }


def vanishing_move(search: Search) -> None:
    """Make the orbital move with the origin at the population's mean.

    BS is then zero, so eq. 12's step is αβ(LE − BS), which vanishes as the candidates agree.
    """
    keys, energy = _ranked(search)
    members = np.maximum((~np.isnan(keys)).sum(axis=0), 1)
    mean = np.nansum(keys, axis=0) / members
    reach = 2 * search.bound  # no key is further from the mean
    moved, equations, _ = orbital_move(keys - mean, energy, reach, search.settings, search.rng)
    children = (moved + mean).clip(-search.bound, search.bound)
    children[equations == NO_PHOTON] = np.nan  # drawn anew, as in eq. 14
    stages.add_children(search, children)


def smaller_move(search: Search, length: float = 1.0, key_share: float = 1.0) -> None:
    """Make a part of the orbital move's step, in its own direction. Eq. 14 stays as it is.

    Parameters
    ----------
    search
        The run.
    length
        What the step is multiplied by.
    key_share
        The chance that a key takes its step.
    """
    keys, energy = _ranked(search)
    moved, equations, _ = orbital_move(keys, energy, search.bound, search.settings, search.rng)
    taken = length * (search.rng.random(keys.shape) < key_share)
    taken[equations == NO_PHOTON] = 1
    stages.add_children(search, keys + taken * (moved - keys))


def shaken_local_move(search: Search) -> None:
    """Make the repair's move, and add α(β − γ)X: what is left of eq. 12 when all agree."""
    parents = search.population
    rng = search.rng
    children = empty_rows(search.shop, len(parents))
    # The shares of jobs and keys, and the keys redrawn, are the defaults of `local_move`.
    move_locally(search.shop, parents.keys, parents.labels, 0.25, 0.1, 2, False, rng, children)
    alpha = rng.random(children.shape)
    beta, gamma = rng.random((2, len(children), 1))
    children += alpha * (beta - gamma) * children
    stages.add_children(search, children.clip(-search.bound, search.bound))


def redraw_two_keys(search: Search) -> None:
    """Copy each candidate and draw two of its keys anew: a small move with no direction."""
    keys = search.population.keys.copy()
    rows = np.arange(len(keys))
    for _ in range(2):
        columns = search.rng.integers(keys.shape[1], size=len(keys))
        keys[rows, columns] = search.rng.uniform(-search.bound, search.bound, len(keys))
    stages.add_children(search, keys)


def moves() -> dict[str, Stage]:
    """Return the moves that take the orbital move's place, by label."""
    shorter = [partial(smaller_move, length=length) for length in (0.3, 0.1)]
    sparser = [partial(smaller_move, key_share=share) for share in (0.3, 0.1)]
    return {
        VANISHING: vanishing_move,
        **dict(zip(SMALLER, [*shorter, *sparser], strict=True)),
        REDRAWN: redraw_two_keys,
        LOCAL: partial(local_move, write_back=False),
        SHAKEN: shaken_local_move,
    }


def variants() -> dict[str, Variant]:
    """Return IAOS, IAOS with each of the `moves`, and the GA."""
    changed = {name: Variant("iaos", [move, *stages.IAOS[1:]]) for name, move in moves().items()}
    return {"IAOS": Variant("iaos"), **changed, "GA": Variant("ga")}


def tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Test the three statements on the runs of the `variants`.

    Returns
    -------
    DataFrame
        A row for each test. ``effect %`` is what the change of move did, ``needed %`` is half of
        what it had to explain, and ``excess %`` is their difference, with its 95 % interval.
    """
    gap = advantage(runs, ["GA"], ["IAOS"])
    gain = {name: advantage(runs, [name], ["IAOS"]) for name in (VANISHING, *SMALLER, LOCAL)}
    statements = {
        1: ({VANISHING: gain[VANISHING]}, gap),
        2: ({name: gain[name] for name in SMALLER}, gap),
        3: ({SHAKEN: advantage(runs, [LOCAL], [SHAKEN])}, gain[LOCAL]),
    }
    rows = []
    for number, (effects, whole) in statements.items():
        excesses = [estimate(effect - SHARE * whole) for effect in effects.values()]
        adjusted = holm([excess.p for excess in excesses])
        for (name, effect), excess, p in zip(effects.items(), excesses, adjusted, strict=True):
            decided = SHOWN if excess.mean > 0 else REFUTED
            rows.append(
                {
                    "statement": number,
                    "move": name,
                    "effect %": rounded(effect.mean()),
                    "needed %": rounded(SHARE * whole.mean()),
                    "excess %": rounded(excess.mean),
                    "low": rounded(excess.low),
                    "high": rounded(excess.high),
                    "p (Holm)": rounded_p(p),
                    "outcome": decided if p < ALPHA else OPEN,
                }
            )
    return pd.DataFrame(rows)


def verdicts(tested: pd.DataFrame) -> dict[int, str]:
    """Return each statement's verdict: the most favourable outcome among its `tests`."""
    best_first = (SHOWN, OPEN, REFUTED)
    outcomes = tested.groupby("statement")["outcome"]
    return dict(outcomes.agg(lambda found: min(found, key=best_first.index)).items())


def _ranked(search: Search) -> tuple[Floats, Floats]:
    search.select(np.argsort(search.population.energy, kind="stable"))
    return search.population.keys, search.population.energy.astype(np.float64)
