"""Solve a p-median problem with HiGHS on the usual matrix model, for the benchmark to compare with.

The problem comes as JSON on standard input. Its clients stand at vertices, which are also the sites.
The time that is printed covers the distance matrix, the model and the search.
"""
import json
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

TIME_LIMIT_S = 600


def distances(arcs: list[list[float]], origins: list[int], destinations: list[int]) -> NDArray[np.float64]:
    """Return a row of distances for each origin."""
    cheapest: dict[tuple[int, int], float] = {}
    number: dict[float, int] = {}
    for tail, head, cost in arcs:
        ends = (number.setdefault(tail, len(number)), number.setdefault(head, len(number)))
        cheapest[ends] = min(cost, cheapest.get(ends, cost))
    graph = sparse.csr_matrix((list(cheapest.values()), tuple(zip(*cheapest))), shape=(len(number), len(number)))
    to_all: NDArray[np.float64] = sparse.csgraph.dijkstra(graph, indices=[number[vertex] for vertex in origins])
    return to_all[:, [number[vertex] for vertex in destinations]]


def p_median(costs: NDArray[np.float64], existing: int, k: int, gap: float) -> Any:
    """Solve for a cost of each facility and client. The first facilities exist, and stay open.

    x[f, c] is the share of client c that facility f serves, and y[f] says that f is open.
    """
    facilities, clients = costs.shape
    pairs = facilities * clients
    each_served = sparse.hstack([sparse.kron(np.ones((1, facilities)), sparse.eye(clients)),
                                 sparse.csr_matrix((clients, facilities))])
    only_if_open = sparse.hstack([sparse.eye(pairs), -sparse.kron(sparse.eye(facilities), np.ones((clients, 1)))])
    is_y = np.concatenate([np.zeros(pairs), np.ones(facilities)])
    lower = np.zeros(pairs + facilities)
    lower[pairs:pairs + existing] = 1
    return milp(
        np.concatenate([costs.ravel(), np.zeros(facilities)]), integrality=is_y, bounds=Bounds(lower, 1),
        constraints=[LinearConstraint(each_served, 1, 1), LinearConstraint(only_if_open, -np.inf, 0),
                     LinearConstraint(is_y, existing + k, existing + k)],
        options={"mip_rel_gap": gap, "time_limit": TIME_LIMIT_S})


def main() -> None:
    problem = json.load(sys.stdin)
    began = time.perf_counter()
    vertices = [vertex for vertex, _ in problem["clients"]]
    weights = np.array([weight for _, weight in problem["clients"]])
    costs = weights * distances(problem["arcs"], problem["servers"] + sorted(set(vertices)), vertices)
    result = p_median(costs, len(problem["servers"]), problem["k"], problem["gap"])
    json.dump({"seconds": time.perf_counter() - began, "value": result.fun, "solved": bool(result.success)}, sys.stdout)


if __name__ == "__main__":
    main()
