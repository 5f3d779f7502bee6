"""Books routes onto boards, prices the result, and finds the cheapest path for one more."""

import numpy as np

from optimizers.core.kernels import kernel
from optimizers.otn.design import EAST, OTU2, WEST
from optimizers.otn.state import (
    ALLOWED,
    BARRED,
    COHERENT_EAST,
    COHERENT_WEST,
    COLOURED,
    GBPS,
    INTERFACES,
    KIND,
    LENGTH,
    LINKS,
    MATE,
    NEW_TRUNK,
    NODE,
    OTU2_BOARDS,
    PARTNER,
    PINNED,
    PORTS,
    SINKS,
    SOURCE,
    SPAN_LINKS,
    TENS_EAST,
    TENS_ON_LINK,
    TENS_WEST,
    TRUNKS,
    TWIN,
    USE_10G,
    USE_TRUNK,
    VISITS,
    Rules,
    State,
)

# What a path has just taken on the board it has reached, and so cannot take again.
_NOTHING, _PORT, _INTERFACE, _LINE = range(4)
# The share of `unit` charged for each step, so that equally cheap paths are kept short.
_STEP = 0.002


@kernel
def set_trunk(state: State, rules: Rules, west: int, east: int, change: int) -> None:
    """Light (`change` 1) or darken (-1) the trunk between two OTU4-ADMs."""
    board = state.board
    board[west, PARTNER], board[east, PARTNER] = (east, west) if change > 0 else (-1, -1)
    board[west, VISITS] += change
    board[east, VISITS] += change
    tail, head = board[west, NODE], board[east, NODE]
    before = state.span[TRUNKS, tail, head]
    state.span[TRUNKS, tail, head] += change
    if not rules.pair_trunks or min(before, before + change) % 2 == 0:
        state.node[tail, COHERENT_EAST] += change
        state.node[head, COHERENT_WEST] += change


@kernel
def book(state: State, rules: Rules, route: int, change: int) -> None:
    """Add (`change` 1) or take away (-1) what a route's stored path occupies."""
    board, node, load, path = state.board, state.node, state.load, state.path
    length, gbps = state.route[route, LENGTH], state.route[route, GBPS]
    for place in range(length):
        there = path[route, place] >> 1
        board[there, VISITS] += change
        if board[there, KIND] == OTU2 and board[there, VISITS] == (change > 0):
            node[board[there, NODE], OTU2_BOARDS] += change
        if place == 0 or place == length - 1:
            board[there, PORTS] += change
        here = path[route, max(place - 1, 0)] >> 1
        if place == 0 or board[here, TWIN] == there:
            continue
        uplink = board[here, NODE] == board[there, NODE]
        onward = board[here, KIND] == OTU2 if uplink else path[route, place] & 1 == 1
        first, second = (here, there) if onward else (there, here)
        before = load[first, second]
        after = before + change * gbps
        load[first, second] = after
        if board[first, KIND] != OTU2:
            if min(before, after) == 0 and not board[first, PINNED]:
                set_trunk(state, rules, first, second, change)
            continue
        channels = (after + 9) // 10 - (before + 9) // 10
        board[first, INTERFACES] += channels
        board[second, PORTS if uplink else INTERFACES] += channels
        if channels and not uplink:
            tail, head = board[first, NODE], board[second, NODE]
            board[first, COLOURED] += channels
            board[second, COLOURED] += channels
            node[tail, TENS_EAST] += channels
            node[head, TENS_WEST] += channels
            for link in range(tail, max(head, tail + 1)):
                node[link, TENS_ON_LINK] += channels


@kernel
def appraise(state: State, rules: Rules) -> tuple[float, int]:
    """The cost, with a penalty for each port, channel or wavelength too many, and their number."""
    board, node, span = state.board, state.node, state.span
    cost, excess, wavelengths = 0.0, 0, 0
    for each in range(len(board)):
        if board[each, VISITS] == 0:
            continue
        if board[each, KIND] == OTU2:
            cost += rules.otu2 + rules.filter * (board[each, COLOURED] > 0)
            cost += rules.uplink * (board[each, INTERFACES] - board[each, COLOURED])
            excess += max(0, board[each, PORTS] - rules.otu2_ports)
            excess += max(0, board[each, INTERFACES] - rules.otu2_interfaces)
        else:
            if board[each, KIND] == WEST or board[board[each, TWIN], VISITS] == 0:
                cost += rules.otu4_pair
            excess += max(0, board[each, PORTS] - rules.otu4_ports)
    for site in range(len(node)):
        cost += rules.shelf * ((node[site, OTU2_BOARDS] + 1) // 2)
        cost += rules.tpd_pair * max(node[site, COHERENT_WEST], node[site, COHERENT_EAST])
        cost += rules.lightpath_10g * node[site, TENS_EAST]
        cost += rules.dcu_pair * (node[site, TENS_ON_LINK] > 0)
        excess += max(0, node[site, TENS_WEST] - rules.channels)
        excess += max(0, node[site, TENS_EAST] - rules.channels)
        wavelengths += node[site, TENS_EAST] + node[site, COHERENT_EAST]
        for far in range(len(node) if node[site, COHERENT_EAST] else 0):
            trunks = span[TRUNKS, site, far]
            doubles = trunks // 2 if rules.pair_trunks else 0
            cost += rules.trunk * trunks + rules.lightpath_double * doubles
            cost += rules.lightpath_single * (trunks - 2 * doubles)
    excess += max(0, wavelengths - rules.wavelengths)
    return cost + rules.penalty * excess, excess


@kernel
def _boards_on_offer(state: State, rules: Rules, route: int, stops: int) -> tuple:
    """The boards in use at `stops`, and one new one of each kind, with the price of using each.

    Those of the client's other route are left out.
    """
    board, node, path = state.board, state.node, state.path
    mate = state.route[route, MATE]
    mate_length = state.route[mate, LENGTH] if mate >= 0 else 0
    for place in range(mate_length):
        board[path[mate, place] >> 1, BARRED] += 1
    offered, opening = np.empty(len(board), np.int64), np.empty(len(board))
    count = 0
    for site in range(len(node)):
        if not stops >> site & 1:
            continue
        kinds_offered_new = 0
        for each in range(site * rules.slots, (site + 1) * rules.slots):
            kind, price = board[each, KIND], 0.0
            if board[each, BARRED]:
                continue
            if board[each, VISITS] == 0 and board[board[each, TWIN], VISITS] == 0:
                if kinds_offered_new >> kind & 1:
                    continue
                kinds_offered_new |= 1 << kind
                price = rules.otu4_pair
                if kind == OTU2:
                    price = rules.otu2 + rules.shelf * (node[site, OTU2_BOARDS] % 2 == 0)
            offered[count], opening[count] = each, price
            count += 1
    for place in range(mate_length):
        board[path[mate, place] >> 1, BARRED] -= 1
    return offered[:count], opening[:count]


@kernel
def place_route(state: State, rules: Rules, route: int, stops: int, noise: float) -> bool:
    """Book the path that adds least to the cost, by Dijkstra's method over the boards.

    It stops only at nodes in `stops`, each at most once. `noise` blurs the prices by that share.
    """
    board, node, span, load = state.board, state.node, state.span, state.load
    gbps, sinks, links = (
        state.route[route, GBPS],
        state.route[route, SINKS],
        state.route[route, LINKS],
    )
    offered, opening = _boards_on_offer(state, rules, route, stops)
    count = len(offered)
    price, blur = np.empty(count), np.empty(count)
    label = np.empty((5, count), np.int64)
    previous, took, visited, eastbound, settled = label[0], label[1], label[2], label[3], label[4]
    dark_before, wavelengths = np.empty(len(node) + 1, np.int64), 0
    dark_before[0] = 0
    for site in range(len(node)):
        dark_before[site + 1] = dark_before[site] + (node[site, TENS_ON_LINK] == 0)
        wavelengths += node[site, TENS_EAST] + node[site, COHERENT_EAST]
    wavelength = rules.penalty * (wavelengths >= rules.wavelengths)
    for i in range(count):
        each = offered[i]
        ports = rules.otu2_ports if board[each, KIND] == OTU2 else rules.otu4_ports
        starts = board[each, NODE] == state.route[route, SOURCE] and board[each, PORTS] < ports
        blur[i] = 1.0 + noise * (np.random.random() - 0.5) if noise else 1.0
        price[i] = opening[i] * blur[i] if starts else np.inf
        previous[i], took[i], eastbound[i], settled[i] = -1, _PORT, 0, 0
        visited[i] = 1 << board[each, NODE]
    while True:
        i, least = -1, np.inf
        for j in range(count):
            if price[j] < least and not settled[j]:
                i, least = j, price[j]
        if i < 0:
            return False
        settled[i] = 1
        here = offered[i]
        site, kind = board[here, NODE], board[here, KIND]
        ports = rules.otu2_ports if kind == OTU2 else rules.otu4_ports
        has_port = board[here, PORTS] + (took[i] == _PORT) < ports
        has_interface = board[here, INTERFACES] + (took[i] == _INTERFACE) < rules.otu2_interfaces
        arrived = sinks >> site & 1
        if arrived and has_port:
            break
        for j in range(count):
            if settled[j]:
                continue
            there = offered[j]
            far, far_kind = board[there, NODE], board[there, KIND]
            far_has_interface = board[there, INTERFACES] < rules.otu2_interfaces
            added, takes, east = np.inf, _NOTHING, 0
            if far == site:
                if board[here, TWIN] == there:
                    added = 0.0
                elif (kind == OTU2) != (far_kind == OTU2):
                    carried = load[here, there] if kind == OTU2 else load[there, here]
                    if gbps == 1 and carried % 10:
                        added = 0.0
                    elif kind == OTU2 and has_interface and board[there, PORTS] < rules.otu4_ports:
                        added, takes = rules.uplink + opening[j], _PORT
                    elif kind != OTU2 and has_port and far_has_interface:
                        added, takes = rules.uplink + opening[j], _INTERFACE
            elif arrived or visited[i] >> far & 1 or far_kind != (WEST + EAST - kind) % 3:
                continue
            for way in range(2 if far != site else 0):
                first, second = (here, there) if way else (there, here)
                tail, head = (site, far) if way else (far, site)
                on_links, allowed = span[SPAN_LINKS, tail, head], span[ALLOWED, tail, head]
                if on_links == 0 or on_links & ~links:
                    continue
                beyond = max(head, tail + 1)
                step, needs = rules.unit * _STEP * (beyond - tail), _NOTHING
                if kind == OTU2:
                    if not allowed & USE_10G:
                        continue
                    if gbps != 1 or load[first, second] % 10 == 0:
                        fullest = max(node[tail, TENS_EAST], node[head, TENS_WEST])
                        if not (has_interface and far_has_interface):
                            continue
                        step += rules.penalty * (fullest >= rules.channels)
                        unfiltered = (board[here, COLOURED] == 0) + (board[there, COLOURED] == 0)
                        step += rules.lightpath_10g + wavelength + rules.filter * unfiltered
                        step += rules.dcu_pair * (dark_before[beyond] - dark_before[tail])
                        step, needs = step + opening[j], _INTERFACE
                elif board[first, KIND] != EAST or not allowed & USE_TRUNK:
                    continue
                elif board[first, PARTNER] == second:
                    if load[first, second] + gbps > 100:
                        continue
                else:
                    taken = max(board[here, PARTNER], board[there, PARTNER]) >= 0
                    if taken or took[i] == _LINE or not allowed & NEW_TRUNK:
                        continue
                    step, needs = step + rules.trunk + opening[j], _LINE
                    if rules.pair_trunks and span[TRUNKS, tail, head] % 2:
                        step += max(0.0, rules.lightpath_double - rules.lightpath_single)
                    else:
                        tpd_pairs = (node[tail, COHERENT_EAST] >= node[tail, COHERENT_WEST]) + (
                            node[head, COHERENT_WEST] >= node[head, COHERENT_EAST]
                        )
                        step += rules.lightpath_single + wavelength + rules.tpd_pair * tpd_pairs
                if step < added:
                    added, takes, east = step, needs, way
            total = least + (added + rules.unit * _STEP) * blur[j]
            if total < price[j]:
                price[j], previous[j], took[j], eastbound[j] = total, i, takes, east
                visited[j] = visited[i] | 1 << far
    length, j = 0, i
    while j >= 0:
        length, j = length + 1, previous[j]
    if length > state.path.shape[1]:
        return False
    for place in range(length - 1, -1, -1):
        state.path[route, place], i = 2 * offered[i] + eastbound[i], previous[i]
    state.route[route, LENGTH] = length
    book(state, rules, route, 1)
    return True


@kernel
def lift(state: State, rules: Rules, routes: np.ndarray) -> None:
    for route in routes:
        book(state, rules, route, -1)
        state.route[route, LENGTH] = 0


@kernel
def put_back(
    state: State, rules: Rules, routes: np.ndarray, paths: np.ndarray, lengths: np.ndarray
) -> None:
    """Give `routes` the paths that `paths` and `lengths` hold under their numbers."""
    lift(state, rules, routes)
    for route in routes:
        state.route[route, LENGTH] = lengths[route]
        for place in range(lengths[route]):
            state.path[route, place] = paths[route, place]
        book(state, rules, route, 1)
