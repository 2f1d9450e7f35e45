"""Tuning with Optuna on training shops, at one budget for every entrant."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
    with _quiet_optuna() as optuna:
        training = _Training(instances, seeds, terms, where)
        progress = tqdm(total=trials * len(entrants), unit="trial")
        variants = {}
        rows = []
        for label, entrant in entrants.items():
            random_trials = min(MOST_RANDOM_TRIALS, max(trials // 3, 1))
            sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=random_trials)
            search = optuna.create_study(sampler=sampler)
            tried = []
            for _ in range(trials):
                trial = search.ask()
                with naming(f"entrant {label!r}, trial {trial.number}"):
                    tried.append(_on_equal_terms(entrant(trial)))
                    outcome = training.score(f"{label}, trial {trial.number}", tried[-1])
                if outcome["error"] is None:
                    search.tell(trial, outcome["score"])
                else:
                    search.tell(trial, state=optuna.trial.TrialState.FAIL)
                rows.append(({"entrant": label, "trial": trial.number, **outcome}, trial.params))
                progress.update()
            if not search.best_trials:
                raise InputError(f"every trial of {label!r} failed; the last: {outcome['error']}")
            variants[label] = copy(tried[search.best_trial.number])
            variants[label].tuned_on = training.digests
        progress.close()
    return Tuning(variants, _trials_table(rows))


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
        score = (
            None if error else (100 * runs[self.value] / runs["instance"].map(self.scale)).mean()
        )
        return {"score": score, "evaluations": int(runs["evaluations"].sum()), "error": error}


def _on_equal_terms(made: Variant | str | Optimiser) -> Variant:
    variant = as_variant(made)
    if variant.budget or variant.objective or variant.objectives or variant.target is not None:
        raise InputError("all entrants share the budget and objective of tune, and have no target")
    return variant


def _first_error(runs: pd.DataFrame) -> str | None:
    return next(iter(runs["error"].dropna()), None)


def _trials_table(rows: list[tuple[dict[str, Any], dict[str, Any]]]) -> pd.DataFrame:
    outcomes = pd.DataFrame([outcome for outcome, _ in rows])
    suggested = [
        Parameters({}, {f"trial.{name}": plain(value) for name, value in chosen.items()}, {})
        for _, chosen in rows
    ]
    return outcomes.join(parameter_table(suggested, taken=outcomes.columns))


@contextmanager
def _quiet_optuna() -> Iterator[Any]:
    """Import Optuna, and keep it from logging every study that it creates."""
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield optuna
    finally:
        optuna.logging.set_verbosity(verbosity)
