"""The paper's claims, each with its tests and one verdict, by the rules of `protocol`.

A claim is worded no more strongly than the paper makes it. Where the protocol's tests ask something
else, the claim is `NOT_TESTED`, and those tests are still reported beside it.
"""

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

NOT_TESTED = "not tested"
STRICTER = 5  # a result is marginal unless it also stands at a fifth of the 5 % level
EARLY_ITERATION = 10  # our reading of "at the start of the search"
LARGE_SHOPS = "10 jobs"  # the size of the paper's large shop, as the family's labels begin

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

    @property
    def is_marginal(self) -> bool:
        """Whether the verdict would be another at the 1 % level."""
        found = self.found
        stricter = found._replace(
            p=STRICTER * found.p, p_below=STRICTER * found.p_below, p_above=STRICTER * found.p_above
        )
        return stricter.verdict != found.verdict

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
    caveat
        What the tests leave out, in whole sentences.
    is_tested
        False if no test decides the claim as the paper makes it. ``main`` then holds related ones.
    is_planned
        False if the tests were chosen after the protocol's runs were known.
    """

    text: str
    basis: str
    main: list[Test]
    readings: list[Test]
    unit: str = "%"
    caveat: str = ""
    is_tested: bool = True
    is_planned: bool = True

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
        """One of the protocol's five, or `NOT_TESTED`."""
        if not self.is_tested:
            return NOT_TESTED
        return DEPENDS if self.contrary else self.deciding.found.verdict

    @property
    def is_marginal(self) -> bool:
        """Whether the verdict rests on marginal tests alone."""
        if not self.is_tested:
            return False
        return all(test.is_marginal for test in self.contrary or [self.deciding])

    def in_words(self) -> str:
        """Give the verdict and its grounds as a Markdown paragraph."""
        grounds = "; ".join(f"{t.in_words(self.unit)} {t.name}" for t in self.main)
        text = f"**{self.text}: {self.verdict}{', marginally' * self.is_marginal}.**"
        if not self.is_tested:
            related = f" The protocol's tests give {grounds}." if grounds else ""
            return f"{text} {self.caveat}{related}"
        text += f" The predicted advantage is {grounds}."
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
        if not self.is_planned:
            text += " These tests were chosen after the protocol's runs."
        return f"{text} {self.caveat}".strip()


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
    caveats = {
        "X": "This is the swap alone. The paper's operator also fills idle gaps, which all our "
        "variants do."
    }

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
            caveat=caveats.get(factor, ""),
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
        Claim(
            "A neighbourhood of 2 to 4 is fairly efficient and stable",
            "only cited",
            best,
            [],
            caveat="The protocol asks whether that range is the best, which the paper does not "
            "say. The narrower ranges lie within it, and one run a shop cannot show stability.",
            is_tested=False,
        ),
        Claim(
            "Efficiency falls above 5",
            "only cited",
            falls,
            [],
            caveat="That says little: a mutation of k positions costs k! − 1 evaluations.",
        ),
    ]


def convergence(family: pd.DataFrame) -> list[Claim]:
    """Set the iteration of the last improvement beside what the paper reads from its Fig. 10."""
    runs = family[family["equal"] == "iterations"]

    def test(rival: str) -> Test:
        early, late = sorted(("IAOS", rival), key=paper.CONVERGED_AT.__getitem__)
        reported = paper.CONVERGED_AT[late] - paper.CONVERGED_AT[early]
        found = estimate(advantage(runs, [early], [late], "converged_at"), reported / 2)
        return Test(f"against {rival}", found, reported)

    caveat = (
        "It describes one figure of one shop, which we lack. And a run's last improvement does not "
        "tell stalling from having reached the optimum."
    )
    tests = {
        "In Fig. 10, IAOS converges later than AOS and GA": [test("AOS"), test("GA")],
        "In Fig. 10, IAOS converges before GA-VNS": [test("GA-VNS")],
    }
    return [
        Claim(text, "measured", main, [], "iterations", caveat, is_tested=False)
        for text, main in tests.items()
    ]


def added_later(
    family: pd.DataFrame, readings: pd.DataFrame, histories: pd.DataFrame
) -> list[Claim]:
    """Judge the claims that the protocol missed, by runs that were made for other questions.

    Parameters
    ----------
    family
        The runs of the four algorithms on the family.
    readings
        The runs of the rivals' other readings, on the first shops of the same family.
    histories
        Those of Fig. 10: one shop, on which the seeds are the sample.
    """
    runs = family[family["equal"] == "iterations"]

    def leads(part: pd.DataFrame) -> list[Test]:
        return [
            Test(f"against {rival}", estimate(advantage(part, ["IAOS"], [rival])))
            for rival in ("AOS", "GA", "GA-VNS")
        ]

    def over_ga(name: str) -> Test:
        return Test(f"for {name} over GA", estimate(advantage(runs, [name], ["GA"])))

    large = runs[runs["instance"].str.startswith(LARGE_SHOPS)]
    early = histories[histories["iteration"] <= EARLY_ITERATION]
    early = early.groupby(["instance", "variant", "seed"], sort=False).tail(1)
    other_gas = readings[readings["variant"].str.startswith("GA, ")]
    both = pd.concat([runs[runs["variant"] == "AOS"], other_gas])
    both = both[both["instance"].isin(set(runs["instance"]) & set(other_gas["instance"]))]
    aos_leads = {
        f"for AOS over {name}": advantage(both, ["AOS"], [name])
        for name in both["variant"].unique()
        if name != "AOS"
    }
    work = runs.groupby("variant")["evaluations"].mean()
    found = [
        Claim(
            "IAOS leads above all on large shops",
            "measured",
            leads(large) if len(large) else [],
            [],
            caveat=f"They take the family's shops of {LARGE_SHOPS}.",
            is_tested=len(large) > 0,
        ),
        Claim(
            "IAOS leads from the first iterations",
            "measured",
            leads(early),
            [],
            caveat=f"They take iteration {EARLY_ITERATION} on the one shop of our Fig. 10.",
        ),
        Claim(
            "The GA is the worst of the four",
            "measured",
            [over_ga("IAOS"), over_ga("AOS"), over_ga("GA-VNS")],
            _corrected(aos_leads),
        ),
        Claim("GA-VNS improves on the GA", "measured", [over_ga("GA-VNS")], []),
        Claim(
            "IAOS costs only slightly more time",
            "argued",
            [],
            [],
            caveat="The saved runs hold no times, and ours would not be those of the authors' "
            f"code. At equal iterations our IAOS makes {work['IAOS'] / work['AOS']:.1f} times the "
            f"evaluations of AOS, and {work['IAOS'] / work['GA-VNS']:.1f} times those of GA-VNS.",
            is_tested=False,
        ),
    ]
    return [claim._replace(is_planned=False) for claim in found]


def tables(claims: Iterable[Claim]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row per claim, with the numbers of its deciding test, and a row per test."""
    verdicts = []
    tests = []
    for number, claim in enumerate(claims, 1):
        deciding = claim.deciding if claim.is_tested else None
        contrary = claim.contrary if deciding else []
        needed = claim.deciding.found.needed if claim.verdict == OPEN else None
        planned = "in the protocol" if claim.is_planned else "afterwards"
        verdicts.append(
            {
                "no.": number,
                "claim": claim.text,
                "basis": claim.basis,
                "unit": claim.unit,
                **(_numbers(deciding) if deciding else {}),
                "verdict": claim.verdict,
                "marginal": "yes" if claim.is_marginal else None,
                "tested": planned if deciding else None,
                "reading": "; ".join(test.name for test in contrary) or None,
                "shops needed": needed,
            }
        )
        roles = {"main" if deciding else "related": claim.main, "reading": claim.readings}
        for role, group in roles.items():
            tests += [
                {
                    "no.": number,
                    "test": test.name,
                    "role": role,
                    "n": test.found.n,
                    **_numbers(test),
                    "p": None if test.proven else rounded_p(test.found.p),
                    "verdict": test.found.verdict,
                    "marginal": "yes" if test.is_marginal else None,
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
