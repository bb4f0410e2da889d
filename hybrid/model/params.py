"""The solver's parameters."""

from dataclasses import dataclass, field, fields

from hybrid.model.errors import InputError
from hybrid.model.values import choice, flag, number, set_fields, shown, whole

METHODS = ("hybrid", "ga", "ilp-spaces", "ilp-ref", "cp-spaces")
SELECTIONS = ("tournament", "random", "best")
CROSSOVERS = ("stretch", "linear", "ordered", "pmx")
MUTATIONS = ("move", "shuffle", "inversion")
SHARES = ("bound_share", "ga_share", "scip_share")


@dataclass(frozen=True, kw_only=True)
class GeneticParams:
    """The parameters of the genetic algorithm (GA).

    Parameters
    ----------
    population
        The number of job orders that are kept.
    selection, tournament_size
        How parents are drawn: "tournament", "random", or "best" for among the better half.
    crossover, crossover_rate
        "stretch" exchanges a span of time; "linear", "ordered" and "pmx" are the usual ones.
    mutation, mutation_rate, mutation_size
        "move", "shuffle" or "inversion". The first two displace `mutation_size` jobs.
    local_search
        Improving rounds for each order. With 0, orders are only decoded, and there is neither
        annealing nor a large neighbourhood search.
    annealing
        Whether simulated annealing improves the best order of one machine.
    parts
        The most neighbourhoods that each core solves in a generation's large neighbourhood search.
        0 switches that search off.
    part_jobs
        The number of jobs in a typical neighbourhood.
    beam_width
        The partial schedules that its beam search keeps at each node.
    restart_after
        The population starts again after so many generations without an improvement.
    generations
        A limit on the generations after the first. With one, the stages run in a row, and the same
        seed gives the same result.

    Examples
    --------
    >>> params = hybrid.Params(genetic=hybrid.GeneticParams(population=30, generations=10))
    """

    population: int = 16
    selection: str = "tournament"
    tournament_size: int = 2
    crossover: str = "stretch"
    crossover_rate: float = 0.6
    mutation: str = "move"
    mutation_rate: float = 0.6
    mutation_size: int = 2
    local_search: int = 3
    annealing: bool = True
    parts: int = 40
    part_jobs: int = 24
    beam_width: int = 12
    restart_after: int = 25
    generations: int | None = None

    def __post_init__(self) -> None:
        choice("selection", self.selection, SELECTIONS)
        choice("crossover", self.crossover, CROSSOVERS)
        choice("mutation", self.mutation, MUTATIONS)
        flag("annealing", self.annealing)
        set_fields(
            self,
            population=whole("population", self.population, 2, 10_000),
            tournament_size=whole("tournament_size", self.tournament_size, 1, 100),
            crossover_rate=number("crossover_rate", self.crossover_rate, 0, 1),
            mutation_rate=number("mutation_rate", self.mutation_rate, 0, 1),
            mutation_size=whole("mutation_size", self.mutation_size, 1, 1000),
            local_search=whole("local_search", self.local_search),
            parts=whole("parts", self.parts, 0, 10_000),
            part_jobs=whole("part_jobs", self.part_jobs, 2, 60),
            beam_width=whole("beam_width", self.beam_width, 1, 1000),
            restart_after=whole("restart_after", self.restart_after, 1),
        )
        if self.generations is not None:
            set_fields(self, generations=whole("generations", self.generations))


@dataclass(frozen=True, kw_only=True)
class ShopParams:
    """The parameters of a shop's search. A *move* takes some jobs out and puts them back.

    Parameters
    ----------
    hot_acceptance
        The share of the moves that make things worse when a run begins. More explores more.
    cooling
        The last temperature of a run, as a share of the first.
    longest_reach
        How far a move may shift jobs on a machine, in lengths of a usual job. Further is slower.
    at_fault
        The chance that a move begins where a rule is broken, or at the peak.
    evicts
        The chance that it sends all jobs of a span of one machine elsewhere.
    moves_route, linked
        The chance that it moves a job with those that it is linked to; and that it frees one more
        of those.
    exchanges
        The chance that it also takes a job out where the others may go.
    penalty_period, penalty_rise, penalty_decay
        After so many moves, a broken rule's penalty is multiplied by the rise, and those of kept
        rules by the decay. Penalties that rise sooner let the search break fewer rules on its way.
    list_share
        The share of the time for the sequence search, where delays make up much of the cost.

    Examples
    --------
    >>> params = hybrid.Params(shop=hybrid.ShopParams(hot_acceptance=0.1))
    """

    hot_acceptance: float = 0.04
    cooling: float = 0.08
    longest_reach: float = 7.0
    at_fault: float = 0.3
    evicts: float = 0.3
    moves_route: float = 0.2
    linked: float = 0.3
    exchanges: float = 0.6
    penalty_period: int = 16
    penalty_rise: float = 1.3
    penalty_decay: float = 0.95
    list_share: float = 0.75

    def __post_init__(self) -> None:
        shares = "at_fault", "evicts", "moves_route", "linked", "exchanges", "list_share"
        set_fields(
            self,
            **{name: number(name, getattr(self, name), 0, 1) for name in shares},
            hot_acceptance=number("hot_acceptance", self.hot_acceptance, 0.001, 0.5),
            cooling=number("cooling", self.cooling, 0.0001, 1),
            longest_reach=number("longest_reach", self.longest_reach, 0.5, 50),
            penalty_period=whole("penalty_period", self.penalty_period, 1, 10_000),
            penalty_rise=number("penalty_rise", self.penalty_rise, 1, 4),
            penalty_decay=number("penalty_decay", self.penalty_decay, 0.1, 1),
        )


@dataclass(frozen=True, kw_only=True)
class Params:
    """A switch for each stage and pruning rule, the limits, and the GA's parameters.

    Parameters
    ----------
    bound
        All lower bounds, with the seeds that they give the GA.
    blocks
        The block bound and the packing of blocks. It needs `bound`.
    refine
        DSSR and ng-memory, which strengthen the Lagrangian bound. It needs `bound`.
    ga, scip
        The genetic algorithm, and ILP-SPACES on SCIP.
    warm_start, cutoff
        Give SCIP the best schedule; and give it that cost, which also prunes columns.
    pc1, pc2
        The pruning conditions PC.1 and PC.2.
    bound_share, ga_share, scip_share
        Each lane's claim on the time, where there are fewer cores than lanes.
    gap_limit
        Stop at this gap; 0.01 is 1%.
    memory_mb
        For the bounds and the model together.
    genetic, shop
        The GA's parameters, and those of a shop's search.

    Examples
    --------
    >>> params = hybrid.Params(blocks=False, refine=False)  # leaves the proof to SCIP
    """

    bound: bool = True
    blocks: bool = True
    refine: bool = True
    ga: bool = True
    scip: bool = True
    warm_start: bool = True
    cutoff: bool = True
    pc1: bool = True
    pc2: bool = True
    bound_share: float = 3.0
    ga_share: float = 1.0
    scip_share: float = 0.25
    gap_limit: float = 0.0
    memory_mb: int = 2000
    genetic: GeneticParams = field(default_factory=GeneticParams)
    shop: ShopParams = field(default_factory=ShopParams)

    def __post_init__(self) -> None:
        for switch in fields(self):
            if switch.type is bool:
                flag(switch.name, getattr(self, switch.name))
        if not isinstance(self.genetic, GeneticParams):
            raise InputError(f"genetic must be a GeneticParams, not {shown(self.genetic)}")
        if not isinstance(self.shop, ShopParams):
            raise InputError(f"shop must be a ShopParams, not {shown(self.shop)}")
        set_fields(
            self,
            **{name: number(name, getattr(self, name), 0.001, 1000) for name in SHARES},
            gap_limit=number("gap_limit", self.gap_limit, 0, 1),
            memory_mb=whole("memory_mb", self.memory_mb, 1, 2**24),
        )
