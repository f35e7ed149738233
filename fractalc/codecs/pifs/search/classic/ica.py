"""The imperialist competitive algorithm (Atashpaz-Gargari and Lucas).

A country is a domain and an isometry. It is developed if its domain is of the block's class, and only then is it
evaluated. Plain ICA has a single class.
"""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, evaluate, load_block
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.random_numbers import below, roulette, uniform

_NO_LIMIT = 1 << 62
COUNTRY = np.dtype([(name, np.int64) for name in ("column", "row", "isometry", "ruler")] + [("cost", np.float64)])


class Rules(NamedTuple):
    generations: int
    empires: int
    assimilation: float
    revolution: float
    colony_weight: float
    competition: float
    max_evaluations: int


class World(NamedTuple):
    """The countries that search for one block. An imperialist is its own ruler."""

    countries: Array
    costs: Array  # by imperialist: its empire's total cost
    weights: Array  # room for a roulette
    developed: Array  # by row and column of the domain grid
    views: Array
    state: Array


class ImperialistSearch(ClassicEncoder):
    def classify(self, pool: Pool, matches: Array) -> tuple[Array, Array]:
        """The classes of the blocks, and of the grid of domains."""
        return np.zeros(len(matches), np.uint8), np.zeros((pool.rows, pool.columns), np.uint8)

    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        rules, size = Rules(*(vars(self.options)[name] for name in Rules._fields)), self.options.population
        rules = rules._replace(
            empires=min(rules.empires, max(1, size // 2)),
            max_evaluations=min(rules.max_evaluations or _NO_LIMIT, _NO_LIMIT),
        )
        block_classes, domain_classes = self.classify(pool, matches)
        for kind in np.unique(block_classes):
            own = domain_classes == kind
            developed, blocks = own if own.any() else ~own, np.flatnonzero(block_classes == kind)
            members = np.flatnonzero(developed)

            def job(
                some: slice,
                views: Array,
                developed: Array = developed,
                blocks: Array = blocks,
                members: Array = members,
            ) -> None:
                world = World(np.empty(size, COUNTRY), np.empty(size), np.empty(size), developed, views, random[0])
                _search(pool, matches, random, blocks[some], members, world, rules)

            self.in_slices(job, pool, len(blocks), len(blocks) / len(matches))
        return matches


@inline
def _move(pool: Pool, match: Record, world: World, country: Record, column: int, row: int, isometry: int) -> None:
    if (column, row, isometry) != (country.column, country.row, country.isometry):
        country.column, country.row, country.isometry = column, row, isometry
        developed = world.developed[row, column]
        country.cost = evaluate(pool, match, world.views, column, row, isometry) if developed else math.inf


@inline
def _by_power(world: World) -> int:
    """An imperialist, with probability in proportion to how far its cost is below the highest."""
    highest = 0.0
    for index in range(len(world.countries)):
        if world.countries[index].ruler == index and world.costs[index] < math.inf:
            highest = max(highest, world.costs[index])
    for index in range(len(world.countries)):
        rules_an_empire = world.countries[index].ruler == index
        world.weights[index] = max(highest - world.costs[index], 0.0) + 1e-3 * highest + 1e-9 if rules_an_empire else 0
    return roulette(world.state, world.weights)


@inline
def found_empires(pool: Pool, match: Record, world: World, members: Array, empires: int) -> None:
    countries, state = world.countries, world.state
    for index in range(len(countries)):
        # The first is drawn from the block's own class, so that even a rare class gives the block a code.
        place = below(state, pool.rows * pool.columns) if index else members[below(state, len(members))]
        countries[index].column = countries[index].ruler = -1
        _move(pool, match, world, countries[index], place % pool.columns, place // pool.columns, below(state, 8))
    for _ in range(empires):
        best = -1
        for index in range(len(countries)):
            if countries[index].ruler < 0 and (best < 0 or countries[index].cost < countries[best].cost):
                best = index
        countries[best].ruler, world.costs[best] = best, countries[best].cost
    turn = 0
    for index in range(len(countries)):
        if countries[index].ruler < 0:  # each empire gets one colony, and the rest go by power
            while turn < len(countries) and countries[turn].ruler != turn:
                turn += 1
            countries[index].ruler, turn = turn if turn < len(countries) else _by_power(world), turn + 1


@inline
def _toward(state: Array, own: int, rulers: int, reach: float, count: int) -> int:
    return clamp(own + math.floor(reach * uniform(state) * (rulers - own) + uniform(state)), 0, count - 1)


@inline
def advance_colony(pool: Pool, match: Record, world: World, colony: Record, rules: Rules) -> None:
    """Assimilation, perhaps revolution, and exchange with the imperialist."""
    state, ruler = world.state, world.countries[colony.ruler]
    column = _toward(state, colony.column, ruler.column, rules.assimilation, pool.columns)
    row = _toward(state, colony.row, ruler.row, rules.assimilation, pool.rows)
    isometry = ruler.isometry if uniform(state) < 0.5 else colony.isometry
    if uniform(state) < rules.revolution:
        new_column, new_row = below(state, pool.columns), below(state, pool.rows)
        if world.developed[new_row, new_column] or not world.developed[row, column]:
            column, row, isometry = new_column, new_row, below(state, 8)
    _move(pool, match, world, colony, column, row, isometry)
    if colony.cost < ruler.cost:
        colony.column, ruler.column, colony.row, ruler.row = ruler.column, colony.column, ruler.row, colony.row
        colony.isometry, ruler.isometry, colony.cost, ruler.cost = (
            ruler.isometry,
            colony.isometry,
            ruler.cost,
            colony.cost,
        )


@inline
def _total_costs(world: World, colony_weight: float) -> int:
    """Each imperialist's cost plus a share of the mean of its developed colonies'. Returns the weakest empire."""
    countries, weakest = world.countries, -1
    for ruler in range(len(countries)):
        if countries[ruler].ruler == ruler:
            total, count = 0.0, 0
            for index in range(len(countries)):
                if index != ruler and countries[index].ruler == ruler and countries[index].cost < math.inf:
                    total, count = total + countries[index].cost, count + 1
            world.costs[ruler] = countries[ruler].cost + colony_weight * (total / count if count else 0.0)
            weakest = ruler if weakest < 0 or world.costs[ruler] > world.costs[weakest] else weakest
    return weakest


@inline
def compete(world: World, colony_weight: float) -> int:
    """The weakest empire loses its weakest colony, and falls if that was its last. Returns 1 if it fell."""
    countries, loser = world.countries, _total_costs(world, colony_weight)
    countries[loser].ruler = -1
    winner, prize, colonies = _by_power(world), loser, 0
    for index in range(len(countries)):
        if countries[index].ruler == loser:
            prize = index if not colonies or countries[index].cost > countries[prize].cost else prize
            colonies += 1
    countries[loser].ruler = loser if colonies > 1 else winner
    countries[prize].ruler = winner
    return int(colonies <= 1)


@kernel
def _search(
    pool: Pool, matches: Array, random: Array, blocks: Array, members: Array, room: World, rules: Rules
) -> None:
    for block in blocks:
        match, empires = matches[block], rules.empires
        world = World(room.countries, room.costs, room.weights, room.developed, room.views, random[block])
        load_block(pool, match, world.views)
        found_empires(pool, match, world, members, empires)
        for _ in range(rules.generations - 1):
            if match.evaluations >= rules.max_evaluations:
                break
            for index in range(len(world.countries)):
                if world.countries[index].ruler != index:
                    advance_colony(pool, match, world, world.countries[index], rules)
            if empires > 1 and uniform(world.state) < rules.competition:
                empires -= compete(world, rules.colony_weight)
                if empires == 1:
                    break
