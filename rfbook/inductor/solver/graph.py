"""How the branches of the equivalent circuit are connected to each other, to the ports and to ground."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.geometry.wiring import bodies
from rfbook.inductor.solver.bars import NONE


@dataclass(frozen=True, eq=False)
class Graph:
    """The circuit's topology, on the nodes whose voltage is unknown.

    Attributes
    ----------
    free
        Which of all the nodes those are. The others are at 0 V: the grounded ones, and one on each island.
    islands
        (all nodes, island), 1 on each piece of the circuit that neither a port nor a tie connects to ground.
    incidence
        (branch, node), A: a branch's voltage drop is A v, and the current that leaves the nodes is Aᵀ i.
    terminals
        (node, port), P: the ports' voltages are Pᵀ v.
    paths
        (node, branch): the way along a spanning tree from each node to its root, so that v = paths · drops
        if the roots are at 0 V.
    roots
        (node, root), 1 on each body of metal that has no node at 0 V. Its root's voltage adds to all of it.
    loops
        (branch, loop): 1 A round the loop that each branch outside the tree closes.
    """

    free: Index
    islands: Real
    incidence: Real
    terminals: Real
    paths: Real
    roots: Real
    loops: Real

    def dc_currents(self, resistance: Real, winding: int) -> Real:
        """The branch currents for 1 A through one winding, counted from 0, with a (branch, branch) resistance.

        The current is sent along the tree, and loop currents then cancel the voltage round every loop.
        """
        along_tree = (self.terminals[:, 2 * winding] - self.terminals[:, 2 * winding + 1]) @ self.paths
        round_loops = self.loops.T @ resistance
        return along_tree - self.loops @ np.linalg.solve(round_loops @ self.loops, round_loops @ along_tree)


def make_graph(ends: Index, ports: Index, references: Index, grounds: Index) -> Graph:
    """From the two nodes of each branch, and the nodes of the ports, of their references and of ground ties."""
    count = int(ends.max()) + 1
    ground = count  # One more node, which stands for the reference.
    references = np.where(references == NONE, ground, references)
    ties = [(node, ground) for node in grounds.tolist()]
    island = np.array(bodies(count + 1, [*ends.tolist(), *ties, *zip(ports, references, strict=True)]))
    # A body is labelled by its lowest node, which is the one that is held at 0 V.
    afloat = np.unique(island[island != island[ground]])
    fixed = np.concatenate([grounds, afloat, [ground]]).astype(int)
    free = np.setdiff1d(np.arange(count), fixed)

    unit = np.eye(count + 1)
    incidence = (unit[ends[:, 0]] - unit[ends[:, 1]])[:, free]
    paths, root, in_tree = _spanning_tree(ends, count + 1, fixed)
    paths, root = paths[free], root[free]
    chords = np.flatnonzero(~in_tree)
    return Graph(
        free=free,
        islands=(island[:count, None] == afloat).astype(float),
        incidence=incidence,
        terminals=(unit[:, ports] - unit[:, references])[free],
        paths=paths,
        roots=(root[:, None] == np.unique(root[root != NONE])).astype(float),
        loops=np.eye(len(ends))[:, chords] - (incidence[chords] @ paths).T,
    )


def _spanning_tree(ends: Index, count: int, fixed: Index) -> tuple[Real, Index, np.ndarray]:
    """`Graph.paths` for all nodes, each node's root (NONE for those at 0 V), and which branches are used."""
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
    for branch, (start, end) in enumerate(ends.tolist()):
        neighbours[start].append((end, branch, -1))
        neighbours[end].append((start, branch, 1))
    paths, in_tree = np.zeros((count, len(ends))), np.zeros(len(ends), dtype=bool)
    root: dict[int, int] = {}

    def grow(reached: list[int], label: int) -> None:
        root.update(dict.fromkeys(reached, label))
        for node in reached:  # The list grows as it is walked: a search by breadth.
            for other, branch, sign in neighbours[node]:
                if other not in root:
                    root[other], in_tree[branch] = label, True
                    paths[other] = paths[node]
                    paths[other, branch] = sign
                    reached.append(other)

    grow(fixed.tolist(), NONE)
    for node in range(count):
        if node not in root:
            grow([node], node)
    return paths, np.array([root[node] for node in range(count)]), in_tree
