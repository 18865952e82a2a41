"""Putting the equations in data order, solving algebraic loops, and doing away with the signals' symbols.

The result is two views of the same equations. In the *flow*, between events, frozen values are read from memory.
At an *instant* they are worked out afresh, so that blocks which act at the same time see each other's new outputs.
"""

from __future__ import annotations

from collections.abc import Iterable, Set

import casadi as ca
import networkx as nx

from .. import maths
from ..errors import InputError, Problem
from ..maths import Symbol
from . import routines
from .routines import FAR, column
from .system import System, pick
from .trace import LAGS, Kind, Label


def dependences(values: Symbol, symbols: Symbol) -> list[tuple[int, int]]:
    """Pairs of (symbol, value) where the value's expression uses the symbol."""
    if not values.numel() or not symbols.numel():
        return []
    rows, columns = ca.jacobian_sparsity(values, symbols).get_triplet()
    return list(zip(columns, rows, strict=True))


class Dataflow:
    """A node is a scalar signal or, numbered after those, a frozen value."""

    def __init__(self, system: System) -> None:
        self.system, columns = system, system.columns
        self._first_frozen = system.signals.numel()
        self._symbols = ca.vertcat(system.signals, columns["frozen"])
        self._definitions = ca.vertcat(columns["signal"], columns["live"])
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from(range(self._symbols.numel()))
        self._graph.add_edges_from(dependences(self._definitions, self._symbols))

        self.guesses: list[Symbol] = []
        self.new_guesses: list[Symbol] = []
        self.loop_through: dict[int, str] = {}
        """For each signal on an algebraic loop, the message for when that has no solution."""
        self._on_loop: set[int] = set()
        owners = [end.block for end in system.signal_names] + [owner for owner, _ in system.owners["stored"]]
        self._calling = {node for node, owner in enumerate(owners) if owner in system.callers}
        self.order = self._ordered()

        self.continuous = system.indexes("state", Kind.CONTINUOUS)
        self.x = system.pick("state", self.continuous)
        self.delayed_slopes = ca.SX.sym("delayed_slope", columns["delayed"].numel())
        self.lags = ca.SX.sym("lag", LAGS)
        self._slopes = ca.SX.zeros(columns["slope"].numel())
        guards = self._choose_what_to_locate()
        self._work_out_slopes()
        (self.guards,) = self.flow(system.pick("guard", guards))
        moving = ca.vertcat(system.t, self.x, columns["delayed"], self.delayed_slopes)
        varying = sorted({guard for _, guard in dependences(self.guards, moving)})
        self.guard_indexes, self.guards = [guards[index] for index in varying], pick(self.guards, varying)

    def flow(self, *expressions: Symbol) -> list[Symbol]:
        return self._substituted(expressions, self._in_flow, self._slopes, 0)

    def instant(self, *expressions: Symbol, limits_lifted: Symbol = 0, live: Symbol = None) -> list[Symbol]:
        """`live` gives the frozen values other expressions than their own."""
        definitions = (
            self._definitions if live is None else ca.vertcat(self._definitions[: self._first_frozen, 0], live)
        )
        # Slopes reach only rates, which matter at an instant only in an equilibrium, where nothing has a slope.
        nodes = self._closed(definitions, limits_lifted)
        return self._substituted(expressions, nodes, ca.SX.zeros(self._slopes.shape), limits_lifted)

    def time_derivative(self, values: Symbol, rates: Symbol = 0) -> Symbol:
        """How expressions of the flow change with time, while the states change at `rates`."""
        moving = ca.vertcat(self.system.t, self.x, self.system.columns["delayed"])
        direction = ca.vertcat(1, ca.SX.zeros(self.x.shape) + rates, self.delayed_slopes)
        return ca.densify(ca.jtimes(values, moving, direction)) if values.numel() else values

    def with_lagging_sources(self, rates: Symbol) -> Symbol:
        """The rates for a stage of the explicit solver, whose states lag the solution by known multiples of its
        derivatives. A high-gain loop turns the mismatch with an exact set value into errors that force short steps.
        So what depends on time alone is given the same `lags`, where that is cheap. The order is unchanged.
        """
        t, others = self.system.t, column([self.x, self.system.columns["delayed"], *self.guesses])
        timed = {at for _, at in dependences(self._in_flow, t)} - {at for _, at in dependences(self._in_flow, others)}
        if not timed or not ca.depends_on(rates, t):
            return rates
        sources = pick(self._in_flow, sorted(timed))
        derivatives = [maths.derivative(maths.derivative(sources, t), t)]
        if derivatives[0].is_zero():
            return rates
        while len(derivatives) < LAGS:
            derivatives.append(maths.derivative(derivatives[-1], t))
        lag = ca.horzcat(*derivatives) @ self.lags
        definitions, nodes = ca.SX(self._flow_definitions), [self.order[at] for at in sorted(timed)]
        definitions[nodes, 0] = sources + maths.where(abs(lag) < FAR, lag, 0)
        changes = [self.system.pick("change", self.continuous)]
        # A source's definition is now written out in full, with any call that comes before it.
        (lagging,) = self._substituted(changes, self._closed(definitions, 0, set(nodes)), self._slopes, 0)
        return lagging if ca.n_nodes(ca.cse(lagging)) < 1.2 * ca.n_nodes(rates) + 200 else rates

    def _substituted(self, values: Iterable[Symbol], nodes: Symbol, slopes: Symbol, lifted: Symbol) -> list[Symbol]:
        symbols = ca.vertcat(self.system.limits_lifted, self.system.columns["slope"], pick(self._symbols, self.order))
        return [
            ca.densify(each) for each in ca.substitute(list(values), [symbols], [ca.vertcat(lifted, slopes, nodes)])
        ]

    def _closed(self, definitions: Symbol, lifted: Symbol, also_calling: Set[int] = frozenset()) -> Symbol:
        definitions = ca.substitute(definitions, self.system.limits_lifted, ca.SX(lifted))
        return self._in_turn(self.order, definitions, self._calling | also_calling)

    def _in_turn(self, order: list[int], definitions: Symbol, with_calls: Set[int]) -> Symbol:
        """The definitions of the nodes in `order`, each with those before it put in."""
        # CasADi does this in one pass, but crashes on a call to a routine. So the few nodes with calls wait.
        plain = [node for node in order if node not in with_calls]
        calling = [node for node in order if node in with_calls]
        symbols, waiting = pick(self._symbols, plain), pick(self._symbols, calling)
        values = ca.substitute_inplace([symbols], [pick(definitions, plain)], [], False)[0][0] if plain else symbols
        if calling:
            calls, done = ca.substitute(pick(definitions, calling), symbols, values), ca.SX(waiting)
            graph = nx.DiGraph(dependences(calls, waiting))
            graph.add_nodes_from(range(len(calling)))
            for generation in nx.topological_generations(graph):
                done[generation, 0] = ca.substitute(pick(calls, generation), waiting, done)
            values = ca.vertcat(ca.substitute(values, waiting, done), done)
        place = {node: at for at, node in enumerate(plain + calling)}
        return pick(values, [place[node] for node in order])

    # Algebraic loops

    def _ordered(self) -> list[int]:
        if nx.is_directed_acyclic_graph(self._graph):
            return list(nx.topological_sort(self._graph))
        groups = nx.condensation(self._graph)
        order: list[int] = []
        problems = []
        for group in nx.topological_sort(groups):
            nodes = sorted(groups.nodes[group]["members"])
            if len(nodes) > 1 or self._graph.has_edge(nodes[0], nodes[0]):
                held = [node for node in nodes if self._kind(node) == Kind.HELD]
                if held:
                    problems.append(self._sampled_loop(nodes, held[0]))
                else:
                    nodes = self._solve_loop(nodes)
            order += nodes
        if problems:
            raise InputError(*problems)
        return order

    def _kind(self, node: int) -> Kind | None:
        return self.system.labels["stored"][node - self._first_frozen].kind if node >= self._first_frozen else None

    def _ports(self, nodes: list[int], start: int) -> str:
        along = nx.dfs_preorder_nodes(self._graph.subgraph(nodes), start)
        ports = list(dict.fromkeys(str(self.system.signal_names[node]) for node in along if node < self._first_frozen))
        return " → ".join([*ports, ports[0]])

    def _sampled_loop(self, nodes: list[int], held: int) -> Problem:
        message = (
            f"is sampled, and lies on the algebraic loop {self._ports(nodes, held)}: each needs the one before it "
            "at the same instant. Put a unit_delay or a filter into the loop"
        )
        return Problem(message, self.system.owners["stored"][held - self._first_frozen][0])

    def _solve_loop(self, nodes: list[int]) -> list[int]:
        """Cut the loop at a few signals, define those by Newton's method, and return the nodes in order."""
        system, rest = self.system, nx.DiGraph(self._graph.subgraph(nodes))
        cuts: list[int] = []
        while tangles := [
            tangle
            for tangle in nx.strongly_connected_components(rest)
            if len(tangle) > 1 or rest.has_edge(min(tangle), min(tangle))
        ]:
            for tangle in tangles:
                signals = sorted(node for node in tangle if node < self._first_frozen)
                cuts.append(max(signals, key=lambda node: rest.in_degree(node) * rest.out_degree(node)))
                rest.remove_node(cuts[-1])
        others = list(nx.lexicographical_topological_sort(rest))

        unknowns, guess = ca.SX.sym("unknown", len(cuts)), ca.SX.sym("guess", len(cuts))
        around = ca.substitute(
            pick(self._definitions, cuts),
            pick(self._symbols, others),
            self._in_turn(others, self._definitions, self._calling),
        )
        around = ca.substitute(around, pick(self._symbols, cuts), unknowns)
        solution, solved = routines.solve(system.routines, unknowns, unknowns - around, guess, 1, float("inf"))
        self._definitions[cuts, 0] = maths.where(solved, solution, float("nan"))
        self.guesses.append(guess)
        self.new_guesses.append(maths.where(solved, solution, guess))
        self._on_loop.update(nodes)
        self._calling.update(cuts)

        message = f"the algebraic loop {self._ports(nodes, cuts[0])} has no solution"
        self.loop_through |= dict.fromkeys(nodes, message)
        owner = system.signal_names[cuts[0]].block, 0
        for name, label, value in (
            ("alert", Label(Kind.FAILURE, message), maths.negation(solved)),
            ("guard", Label(Kind.EVENT), 0.5 - solved),
        ):
            system.columns[name] = ca.vertcat(system.columns[name], value)
            system.labels[name].append(label)
            system.owners[name].append(owner)
        return cuts + others

    # Switches

    def _choose_what_to_locate(self) -> list[int]:
        """Decide which frozen values the flow reads from memory, and return the guards that it needs.

        A switch that reaches no rate, transition or delay, such as a quantizer before a sampler, needs no events.
        Nor does one on an algebraic loop, where Newton's method has to see the real function.
        """
        system, columns = self.system, self.system.columns
        events = system.indexes("guard", Kind.EVENT)
        switches = {self._first_frozen + index for index in system.indexes("stored", Kind.SWITCH)}
        reached: set[int] = set()
        if len(events) < len(system.labels["guard"]):
            roots = [system.pick("change", self.continuous), system.pick("guard", events), columns["delay_input"]]
            waiting = [node for node, _ in dependences(column([*roots, columns["sloped"]]), self._symbols)]
            while waiting:
                node = waiting.pop()
                if node not in reached and (node < self._first_frozen or node in switches):
                    reached.add(node)
                    waiting += self._graph.predecessors(node)
        located: set[int] = set()
        for label in system.labels["guard"]:
            # A guard may read any of its switch's values, such as the ends of a lookup's piece, so they go together.
            together = {self._first_frozen + label.first + entry for entry in range(label.count)}
            if together & reached and not together & self._on_loop:
                located |= together
        stored = [
            node for node in range(self._first_frozen, len(self._graph)) if node in located or node not in switches
        ]
        definitions = ca.SX(self._definitions)
        if stored:
            definitions[stored, 0] = system.pick("stored", [node - self._first_frozen for node in stored])
        self._flow_definitions, self._in_flow = definitions, self._closed(definitions, 0)

        working = {system.signal_names[node].block for node in reached if node < self._first_frozen}
        working |= {system.owners["state"][index][0] for index in self.continuous}
        return [
            index
            for index, (label, (owner, _)) in enumerate(
                zip(system.labels["guard"], system.owners["guard"], strict=True)
            )
            if label.kind == Kind.EVENT
            or (label.kind == Kind.CORNER and owner in working)
            or any(self._first_frozen + label.first + entry in located for entry in range(label.count))
        ]

    def _work_out_slopes(self) -> None:
        symbols = self.system.columns["slope"]
        if not symbols.numel():
            return
        self._slopes = ca.SX.sym("slope", symbols.numel())
        sloped, rates = self.flow(self.system.columns["sloped"], self.system.pick("change", self.continuous))
        slopes, inner = self.time_derivative(sloped, rates), self._slopes
        # In a cascade one slope depends on another. One that depends on itself, around a loop, is taken as zero there.
        graph = nx.DiGraph(dependences(slopes, inner))
        self._slopes = ca.SX.zeros(symbols.numel())
        for _ in range(1 + nx.dag_longest_path_length(nx.condensation(graph))):
            self._slopes = ca.substitute(slopes, inner, self._slopes)
