"""The inner search: lift a few related routes, place them again, and keep the result or not."""

import numpy as np

from optimizers.core.kernels import kernel
from optimizers.otn.kernels import appraise, lift, place_route, put_back
from optimizers.otn.state import BARRED, GBPS, LEG, LENGTH, MATE, NODE, PINNED, TWIN, Rules, State

_MOST_LIFTED = 30
_ON_BOARD, _ON_STEP, _AT_NODE, _OF_LEG = range(4)


@kernel
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@kernel
def _mark_related(state: State, marked: np.ndarray) -> int:
    """Mark a random route and those that have something in common with it; gives their board."""
    board, path, routes = state.board, state.path, state.route
    first = _below(len(routes))
    at = _below(routes[first, LENGTH] - 1)
    one, other = path[first, at] >> 1, path[first, at + 1] >> 1
    if _below(2):
        one, other = other, one
    relation = _below(4)
    share = 1.0 if relation in (_ON_BOARD, _ON_STEP) else np.random.random() ** 2
    marked[first] = 1
    for route in range(len(routes)):
        on_one = on_other = at_node = False
        for place in range(routes[route, LENGTH]):
            each = path[route, place] >> 1
            on_one |= each == one
            on_other |= each == other
            at_node |= board[each, NODE] == board[one, NODE]
        alike = routes[route, LEG] == routes[first, LEG]
        if (on_one, on_one and on_other, at_node, alike)[relation] and np.random.random() < share:
            marked[route] = 1
    return one if relation == _ON_BOARD else -1


@kernel
def _choose_routes(state: State) -> tuple[np.ndarray, int]:
    """Routes to lift, in the order to place them in, and a board to do without (or -1)."""
    routes = state.route
    marked = np.zeros(len(routes), np.int64)
    emptied = _mark_related(state, marked)
    for _ in range(_below(3)):
        _mark_related(state, marked)
    with_mates, by_leg = _below(3) == 0, _below(3) > 0
    rate_weight, shuffle = _below(3) - 1.0, np.random.random()
    chosen, ranks = np.empty(_MOST_LIFTED, np.int64), np.empty(_MOST_LIFTED)
    count, offset = 0, _below(len(routes))
    for turn in range(len(routes)):
        route = (turn + offset) % len(routes)
        mate = routes[route, MATE]
        if count < _MOST_LIFTED and (marked[route] or (with_mates and mate >= 0 and marked[mate])):
            rank = (routes[route, LEG] + 17) * shuffle * 1000 % 1 if by_leg else np.random.random()
            rank += rate_weight * routes[route, GBPS]
            at = count
            while at and ranks[at - 1] > rank:
                chosen[at], ranks[at] = chosen[at - 1], ranks[at - 1]
                at -= 1
            chosen[at], ranks[at] = route, rank
            count += 1
    return chosen[:count], emptied if _below(2) else -1


@kernel
def place_all(state: State, rules: Rules, routes: np.ndarray, noise: float, ceiling: float) -> bool:
    """Place these routes in order, unless one has no path or the cost passes `ceiling`."""
    every_node = (1 << len(state.node)) - 1
    for turn in range(len(routes)):
        if not place_route(state, rules, routes[turn], every_node, noise):
            return False
        if turn % 2 and appraise(state, rules)[0] > ceiling:
            return False
    return True


@kernel
def seed_kernels(seed: int) -> None:
    np.random.seed(seed)


@kernel
def anneal(state: State, rules: Rules, steps: int, temperature: float) -> None:
    """Cool from `temperature` to zero in `steps`, and end on the best state that was met."""
    board, path, routes = state.board, state.path, state.route
    cost = best_cost = appraise(state, rules)[0]
    kept_paths, kept_lengths = path.copy(), routes[:, LENGTH].copy()
    best_paths, best_lengths = path.copy(), kept_lengths.copy()
    for step in range(steps):
        chosen, emptied = _choose_routes(state)
        lift(state, rules, chosen)
        if emptied >= 0 and board[emptied, PINNED] + board[board[emptied, TWIN], PINNED]:
            emptied = -1
        if emptied >= 0:
            board[emptied, BARRED] = 1
        heat = temperature * (1 - step / steps)
        ceiling = cost + 1e-9 - heat * np.log(1 - np.random.random())
        placed = place_all(state, rules, chosen, np.random.random(), ceiling)
        if emptied >= 0:
            board[emptied, BARRED] = 0
        reached = appraise(state, rules)[0] if placed else np.inf
        if reached > ceiling:
            put_back(state, rules, chosen, kept_paths, kept_lengths)
            continue
        cost = reached
        for route in chosen:
            kept_lengths[route] = routes[route, LENGTH]
            for place in range(kept_lengths[route]):
                kept_paths[route, place] = path[route, place]
        if cost < best_cost - 1e-9:
            best_cost, best_paths, best_lengths = cost, kept_paths.copy(), kept_lengths.copy()
    if cost > best_cost + 1e-9:
        put_back(state, rules, np.arange(len(routes)), best_paths, best_lengths)
