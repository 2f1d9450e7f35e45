"""Tuning with Optuna on training shops, at one budget for every entrant."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from tqdm import tqdm

from mrfjsp_lib.algorithms.budget import Count, Seconds
from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.model.objectives import Objective
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.studies.parameters import Parameters, parameter_table, plain
from mrfjsp_lib.studies.study import Study, shop_digest
from mrfjsp_lib.studies.table import value_column
from mrfjsp_lib.studies.variant import Variant, as_variant

if TYPE_CHECKING:
    import optuna

Entrant = Callable[["optuna.Trial"], Variant | str | Optimiser]
YARDSTICK = "random"  # it has nothing to tune, and favours no entrant
YARDSTICK_EVALUATIONS = 200  # it only sets each shop's scale, so one population will do
SCORE_DECIMALS = 3  # a thousandth of a per cent is far below the noise of a few runs
MOST_RANDOM_TRIALS = 10  # Optuna's default; of few trials, only a third are drawn at random


@dataclass(frozen=True, repr=False)
class Tuning:
    """What `tune` found.

    Attributes
    ----------
    variants
        Each entrant's best `Variant` by label, ready for a `Study` on other shops.
    trials
        A row for each ``entrant`` and ``trial``: its ``score``, the ``evaluations`` of all its
        runs, an ``error`` if one failed, and its parameters. The score is the mean over the shops
        of the value, in per cent of what a short random search reaches there. Less is better.
    """

    variants: dict[str, Variant]
    trials: pd.DataFrame

    @property
    def best(self) -> pd.DataFrame:
        """The rows of ``trials`` that gave the variants."""
        rows = self.trials.groupby("entrant", sort=False)["score"].idxmin()
        return self.trials.loc[rows].drop(columns="error").reset_index(drop=True)

    def __repr__(self) -> str:
        """Show the best trials."""
        return self.best.to_string(index=False)


def tune(
    entrants: Mapping[str, Entrant],
    instances: Iterable[Any] | Mapping[str, Any],
    *,
    trials: int = 30,
    seeds: int | Iterable[int] = 2,
    max_evaluations: Count = None,
    time_limit: Seconds = None,
    objective: Objective = "makespan",
    seed: int = 0,
    progress: bool = True,
    **where: Any,
) -> Tuning:
    """Tune several algorithms with equal effort, by Optuna's TPE (Bergstra et al. 2011).

    Every entrant gets the same trials, shops, seeds and budget. A `Study` warns if a tuned variant
    is later judged on a shop that it was tuned on.

    Parameters
    ----------
    entrants
        Functions by label. Each takes an Optuna ``Trial``, asks it for parameters, and returns a
        `Variant` or an algorithm.
    instances
        The training shops, as for a `Study`.
    trials
        How many sets of parameters each entrant may try.
    seeds
        The runs of a trial on each shop, as for a `Study`.
    max_evaluations
        The budget of a run, or a function of the shop that gives it.
    time_limit
        The same in seconds. One of the two is needed.
    objective
        What the runs minimise: a name, or a function of a view.
    seed
        Fixes the parameters that are tried.
    progress
        Whether to show a progress bar.
    **where
        Arguments of `Study.run`. With a ``store``, an interrupted tuning resumes.

    Returns
    -------
    Tuning
        The best variants, and all trials.

    Examples
    --------
    >>> def ga(trial):
    ...     return Variant("ga", population=trial.suggest_int("population", 10, 50))
    >>> tuned = tune({"GA": ga}, ["small"], trials=3, max_evaluations=200, workers=1)
    >>> list(tuned.variants), len(tuned.trials)
    (['GA'], 3)
    """
    if not (isinstance(entrants, Mapping) and entrants and all(map(callable, entrants.values()))):
        raise InputError("entrants is a dict of functions that take a trial and return a Variant")
    if max_evaluations is None and time_limit is None:
        raise InputError("tuning needs one budget for all: give max_evaluations or time_limit")
    trials = whole_number("trials", trials, 1)
    seed = whole_number("seed", seed, 0)
    terms = {"max_evaluations": max_evaluations, "time_limit": time_limit, "objective": objective}
    training = _Training(instances, seeds, terms, where)
    tried = (
        trial
        for label, entrant in entrants.items()
        for trial in _search(label, entrant, training, trials, seed)
    )
    done = list(tqdm(tried, total=trials * len(entrants), unit="trial") if progress else tried)
    table = _trials_table(done)
    variants = {}
    for row in table.groupby("entrant", sort=False)["score"].idxmin():
        variants[done[row].entrant] = done[row].variant
        done[row].variant.tuned_on = training.digests
    return Tuning(variants, table)


class _Trial(NamedTuple):
    """One set of parameters, and how it fared."""

    entrant: str
    number: int
    suggested: dict[str, Any]
    variant: Variant
    outcome: dict[str, Any]


class _Training:
    """The shops, seeds and budget on which every trial is scored."""

    def __init__(
        self, instances: Any, seeds: Any, terms: dict[str, Any], where: dict[str, Any]
    ) -> None:
        checked = Study(instances, [YARDSTICK], seeds, **terms)
        self.shops = checked.instances
        self.seeds = checked.seeds
        self.digests = frozenset(map(shop_digest, self.shops.values()))
        self.terms = terms
        self.where = {**where, "progress": False}
        yardstick = Variant(YARDSTICK, max_evaluations=YARDSTICK_EVALUATIONS)
        with warnings.catch_warnings(action="ignore"):  # a failure is raised below
            runs = Study(self.shops, {"yardstick": yardstick}, 1, **terms).run(**self.where)
        if error := _first_error(runs):
            raise InputError(f"the training shops cannot be scored: {error}")
        self.value = value_column(runs)
        self.scale = runs.set_index("instance")[self.value].abs().replace(0, 1)

    def score(self, label: str, variant: Variant) -> dict[str, Any]:
        """Run a trial, and return its ``score``, ``evaluations`` and ``error``."""
        runs = Study(self.shops, {label: variant}, self.seeds, **self.terms).run(**self.where)
        error = _first_error(runs)
        per_cent = 100 * runs[self.value].astype(float) / runs["instance"].map(self.scale)
        return {
            "score": None if error else round(per_cent.mean(), SCORE_DECIMALS),
            "evaluations": int(runs["evaluations"].sum()),
            "error": error,
        }


def _search(
    label: str, entrant: Entrant, training: _Training, trials: int, seed: int
) -> Iterator[_Trial]:
    """Yield one entrant's trials, each chosen in the light of those before it."""
    import optuna

    random_trials = min(MOST_RANDOM_TRIALS, max(trials // 3, 1))
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=random_trials)
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)  # or it logs the study's random name
    search = optuna.create_study(sampler=sampler)
    optuna.logging.set_verbosity(verbosity)
    for number in range(trials):
        trial = search.ask()
        with naming(f"entrant {label!r}, trial {number}"):
            variant = _on_equal_terms(entrant(trial))
            outcome = training.score(f"{label}, trial {number}", variant)
        if outcome["error"] is None:
            search.tell(trial, outcome["score"])
        else:
            search.tell(trial, state=optuna.trial.TrialState.FAIL)
        yield _Trial(label, number, trial.params, variant, outcome)
    if not search.best_trials:
        raise InputError(f"every trial of {label!r} failed; the last: {outcome['error']}")


def _on_equal_terms(made: Variant | str | Optimiser) -> Variant:
    variant = as_variant(made)
    if variant.budget or variant.objective or variant.objectives or variant.target is not None:
        raise InputError("all entrants share the budget and objective of tune, and have no target")
    return variant


def _first_error(runs: pd.DataFrame) -> str | None:
    return next(iter(runs["error"].dropna()), None)


def _trials_table(trials: list[_Trial]) -> pd.DataFrame:
    outcomes = pd.DataFrame(
        {"entrant": trial.entrant, "trial": trial.number, **trial.outcome} for trial in trials
    )
    suggested = [
        Parameters({}, {f"trial.{name}": plain(x) for name, x in trial.suggested.items()}, {})
        for trial in trials
    ]
    columns = parameter_table(suggested, taken=outcomes.columns)
    return outcomes.join(columns.convert_dtypes())  # whole numbers stay whole beside a gap
