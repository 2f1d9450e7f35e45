"""The paper's claims, each with its tests and one verdict, by the rules of `protocol`."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from mrfjsp_lib.experiments import paper
from mrfjsp_lib.experiments.effects import FACTORS, with_improvements
from mrfjsp_lib.experiments.protocol import (
    DEPENDS,
    FAILS,
    HOLDS,
    MARGIN,
    NO_EFFECT,
    OPEN,
    Estimate,
    advantage,
    estimate,
)
from mrfjsp_lib.studies.statistics import holm
from mrfjsp_lib.studies.verdicts import rounded, rounded_p

_WORST_FIRST = (FAILS, NO_EFFECT, OPEN, HOLDS)


class Test(NamedTuple):
    """The advantage that a claim predicts, as found under one condition and as reported.

    Attributes
    ----------
    name
        The condition, as it reads in a sentence: "at equal iterations".
    found
        Our estimate of the advantage.
    reported
        The paper's figure, if it gives one.
    proven
        Whether the estimate comes from proven bounds, not from a sample.
    """

    name: str
    found: Estimate
    reported: float | None = None
    proven: bool = False

    def in_words(self, unit: str) -> str:
        """Give the advantage with its interval, or with its bounds if it rests on proofs."""
        mean, low, high = (f"{x:.2f}".replace("-", "−") for x in _rounded(self))
        return f"{mean} {unit}" + ("" if self.proven and low == high else f" ({low} to {high})")


class Claim(NamedTuple):
    """A claim of the paper, and its tests.

    Attributes
    ----------
    text
        The claim in a few words.
    basis
        Whether the paper measured, argued or only cited it.
    main
        The tests under the paper's own conditions, which all must hold.
    readings
        The tests under other readings of what the paper leaves open.
    unit
        Of the advantage.
    """

    text: str
    basis: str
    main: list[Test]
    readings: list[Test]
    unit: str = "%"

    @property
    def deciding(self) -> Test:
        """The main test with the worst verdict, and of those the least advantage."""
        return min(
            self.main, key=lambda test: (_WORST_FIRST.index(test.found.verdict), test.found.mean)
        )

    @property
    def contrary(self) -> list[Test]:
        """The readings under which it holds if it otherwise does not, or the other way round."""
        against = {HOLDS: (FAILS, NO_EFFECT), OPEN: ()}.get(self.deciding.found.verdict, (HOLDS,))
        return [test for test in self.readings if test.found.verdict in against]

    @property
    def verdict(self) -> str:
        """One of the protocol's five."""
        return DEPENDS if self.contrary else self.deciding.found.verdict

    def in_words(self) -> str:
        """Give the verdict and its grounds as a Markdown paragraph."""
        grounds = "; ".join(f"{t.in_words(self.unit)} {t.name}" for t in self.main)
        text = f"**{self.text}: {self.verdict}.** The predicted advantage is {grounds}."
        own = self.deciding.found
        if self.contrary:
            text += f" By that alone the verdict is *{own.verdict}*."
        if own.verdict == OPEN:
            text += f" {own.needed} shops would decide it."
        if same := [test.name for test in self.readings if test.found.verdict == own.verdict]:
            text += f" It is the same {'; '.join(same)}."
        for test in self.readings:
            if test.found.verdict != own.verdict:
                text += f" But {test.name} the verdict is *{test.found.verdict}*"
                text += f", with {test.in_words(self.unit)}."
        return text


def in_words(claims: Iterable[Claim]) -> str:
    """Give several verdicts as a Markdown list."""
    return "\n".join(f"- {claim.in_words()}" for claim in claims)


def routes(optima: pd.DataFrame, family: pd.DataFrame | None = None) -> Claim:
    """Judge by what is proven of the optima with fixed and with free routes."""
    main = []
    for name, shop in optima.groupby("instance", sort=False):
        fixed, free = (shop[shop["variant"] == model].iloc[0] for model in ("FJSP", "MRFJSP"))
        least = max(0.0, 100 * (1 - free["best known"] / (fixed["bound"] or 1)))
        most = 100 * (1 - free["bound"] / (fixed["best known"] or 1))
        found = Estimate(  # a proof leaves no doubt, so each p-value is 0 or 1
            n=1,
            mean=least,
            low=least,
            high=most,
            p=float(least == 0),
            p_below=float(most >= MARGIN),
            p_above=0.0,
            needed=1,
        )
        main.append(
            Test(f"by the optima of {name}", found, paper.ROUTE_GAIN.get(str(name)), proven=True)
        )
    readings = {}
    if family is not None:
        runs = family[family["variant"] == "IAOS"]
        runs = runs.assign(variant=runs["study"].str.split().str[0])
        readings["by IAOS on the family"] = advantage(runs, ["MRFJSP"], ["FJSP"])
    return Claim("Alternative routes shorten the makespan", "measured", main, _corrected(readings))


def rivals(family: pd.DataFrame, readings: pd.DataFrame | None = None) -> list[Claim]:
    """Judge IAOS against each rival. In ``readings``, a rival's are named ``<rival>, <how>``."""
    equal = dict(list(family.groupby("equal")))
    claims = []
    for rival in equal["iterations"]["variant"].unique():
        if rival in ("IAOS", "random"):
            continue
        lead = {name: advantage(runs, ["IAOS"], [rival]) for name, runs in equal.items()}
        others = {"at equal evaluations": lead["evaluations"]}
        if readings is not None:
            names = [name for name in readings["variant"].unique() if name.startswith(f"{rival}, ")]
            others |= {f"against {name}": advantage(readings, ["IAOS"], [name]) for name in names}
        reported = paper.IAOS_LEAD["medium"].get(rival)
        main = [Test("at equal iterations", estimate(lead["iterations"]), reported)]
        basis = "measured" if reported else "not in the paper"
        claims.append(Claim(f"IAOS beats {rival}", basis, main, _corrected(others)))
    return claims


def improvements(ablation: pd.DataFrame) -> list[Claim]:
    """Judge by its main effect each improvement that the ablation switches off and on."""
    ablation = with_improvements(ablation)

    def test(factor: str, budget: str) -> Test:
        runs = ablation[ablation["equal"] == budget]
        on = runs.loc[runs[factor], "variant"].unique()
        off = runs.loc[~runs[factor], "variant"].unique()
        return Test(f"at equal {budget}", estimate(advantage(runs, list(on), list(off))))

    return [
        Claim(
            f"{name.capitalize()} helps",
            "argued",
            main=[test(factor, "iterations")],
            readings=[test(factor, "evaluations")],
        )
        for factor, name in FACTORS.items()
        if ablation[factor].nunique() > 1
    ]


def neighbourhood(sensitivity: pd.DataFrame) -> list[Claim]:
    """Judge the two statements on the number of positions that a mutation permutes."""
    runs = sensitivity[sensitivity["study"] == "neighbourhood"]

    def test(name: str, of: int, *over: int) -> Test:
        labels = ["IAOS" if most == 4 else f"neighbourhood {(2, most)}" for most in (of, *over)]
        return Test(name, estimate(advantage(runs, labels[:1], labels[1:])))

    best = [test("against narrower ranges", 4, 2, 3), test("against 2 to 5", 4, 5)]
    falls = [test("for 2 to 5 against wider ranges", 5, 6, 7)]
    return [
        Claim("A neighbourhood of 2 to 4 is best", "only cited", best, []),
        Claim("Efficiency falls above 5", "only cited", falls, []),
    ]


def convergence(family: pd.DataFrame) -> list[Claim]:
    """Judge Fig. 10 by the iteration of the last improvement."""
    runs = family[family["equal"] == "iterations"]

    def test(rival: str) -> Test:
        early, late = sorted(("IAOS", rival), key=paper.CONVERGED_AT.__getitem__)
        reported = paper.CONVERGED_AT[late] - paper.CONVERGED_AT[early]
        found = estimate(advantage(runs, [early], [late], "converged_at"), reported / 2)
        return Test(f"against {rival}", found, reported)

    later = "IAOS improves after AOS and GA have stalled"
    return [
        Claim(later, "measured", [test("AOS"), test("GA")], [], "iterations"),
        Claim("IAOS settles before GA-VNS", "measured", [test("GA-VNS")], [], "iterations"),
    ]


def tables(claims: Iterable[Claim]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row per claim, with the numbers of its deciding test, and a row per test."""
    verdicts = []
    tests = []
    for number, claim in enumerate(claims, 1):
        deciding = claim.deciding
        verdicts.append(
            {
                "no.": number,
                "claim": claim.text,
                "basis": claim.basis,
                "unit": claim.unit,
                **_numbers(deciding),
                "verdict": claim.verdict,
                "reading": "; ".join(test.name for test in claim.contrary) or None,
                "shops needed": deciding.found.needed if claim.verdict == OPEN else None,
            }
        )
        for role, group in (("main", claim.main), ("reading", claim.readings)):
            tests += [
                {
                    "no.": number,
                    "test": test.name,
                    "role": role,
                    "n": test.found.n,
                    **_numbers(test),
                    "p": None if test.proven else rounded_p(test.found.p),
                    "verdict": test.found.verdict,
                }
                for test in group
            ]
    return pd.DataFrame(verdicts), pd.DataFrame(tests)


def _numbers(test: Test) -> dict[str, float | None]:
    ours, low, high = _rounded(test)
    return {"reported": test.reported, "ours": ours, "low": low, "high": high}


def _rounded(test: Test) -> list[float]:
    return [rounded(x) for x in (test.found.mean, test.found.low, test.found.high)]


def _corrected(advantages: Mapping[str, pd.Series]) -> list[Test]:
    """Return a test of each advantage, with Holm's correction over them all."""
    estimates = [estimate(values) for values in advantages.values()]
    adjusted = holm([found.p for found in estimates])
    return [
        Test(name, found._replace(p=p))
        for name, found, p in zip(advantages, estimates, adjusted, strict=True)
    ]
