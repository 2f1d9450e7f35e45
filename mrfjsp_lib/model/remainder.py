"""The work that is left after a freeze, as a shop of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from mrfjsp_lib.model.feature_checks import Gaps
from mrfjsp_lib.model.instance import Instance


@dataclass(frozen=True, repr=False)
class Remainder(Instance):
    """An ordinary shop, but for where the frozen work has left its jobs and machines.

    Attributes
    ----------
    arrivals
        ``arrivals[job][machine]``: the earliest start there of a begun job's next operation.
    changeovers
        ``changeovers[machine][family]``: the earliest start of a used machine's next operation.
    finest
        A time that must be a whole number of ticks too.
    """

    arrivals: Gaps = field(default_factory=dict)
    changeovers: Gaps = field(default_factory=dict)
    finest: Decimal = Decimal(1)

    def _times(self) -> Iterator[Decimal]:
        yield from super()._times()
        yield self.finest
        for row in (*self.arrivals.values(), *self.changeovers.values()):
            yield from row.values()

    @property
    def is_plain(self) -> bool:
        """Never: a solver has to read the plant's arrays."""
        return False
