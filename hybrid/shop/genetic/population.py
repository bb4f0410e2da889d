"""The individuals of a shop's GA."""

from hybrid.shop.genetic.operators import Individual


class Population:
    """The best descendant of each founder, the cheapest first.

    A child is much like its parent, so more of one founder's would soon crowd out all others.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []

    def add(self, individual: Individual) -> None:
        """It takes the place of its founder's descendant, unless it is dearer."""
        by_founder: dict[int, Individual] = {}
        for member in sorted([individual, *self.members], key=lambda member: member.cost):
            by_founder.setdefault(member.founder, member)
        self.members = list(by_founder.values())[: self.size]

    @property
    def best(self) -> Individual:
        """There must be one."""
        return self.members[0]
