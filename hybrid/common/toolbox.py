"""DEAP's selection and variation for any kind of individual, on a random generator of their own."""

from random import Random
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from deap import algorithms, base, tools

from hybrid.common.options import Operator
from hybrid.model.params import GeneticParams


class Fitness(base.Fitness):  # type: ignore[misc]
    """Lower is better. The whole weight keeps costs exact beyond 2⁵³."""

    weights = (-1,)


def toolbox_of(
    params: GeneticParams, rng: Random, clone: Operator, mate: Operator, mutate: Operator
) -> Any:
    """A toolbox with `select` and `vary`, for any kind of individual."""
    select = drawing_on(rng, tools.selection)
    drive = drawing_on(rng, algorithms)
    selections: dict[str, Operator] = {
        "tournament": lambda pool, k: select.selTournament(pool, k, params.tournament_size),
        "random": select.selRandom,
        "best": lambda pool, k: select.selRandom(select.selBest(pool, (len(pool) + 1) // 2), k),
    }
    toolbox = base.Toolbox()
    toolbox.register("clone", clone)
    toolbox.register("select", selections[params.selection])
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    rates = params.crossover_rate, params.mutation_rate
    toolbox.register("vary", lambda parents: drive.varAnd(parents, toolbox, *rates))
    return toolbox


def drawing_on(rng: Random, module: ModuleType) -> Any:
    """A module's functions, with `rng` as their `random`.

    DEAP draws on the global generator. Saving and restoring that would still let two solves in
    threads, or the caller's own threads, disturb each other.
    """
    scope = {**vars(module), "random": rng}
    for name, value in vars(module).items():
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            scope[name] = FunctionType(value.__code__, scope, name, value.__defaults__)
    return SimpleNamespace(**scope)
