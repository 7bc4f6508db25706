"""One default configuration, of which a preset overrides a few values, and the run's context."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dphv.graph.hashing import derive
from dphv.multilevel.level import Level
from dphv.problem.balance import Balance
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings


@dataclass(frozen=True)
class Config:
    """The tuned numbers. Work is counted in edges read. A kernel's own numbers stand above it."""

    # The level is this share of the graph. A band's caps would be off without.
    graph_share: float = 1.0

    # Coarsening
    vertices_per_part: int = 20  # Stop at so many vertices a part. Fewer are too lumpy to balance.
    min_vertices: int = 400  # Stop at so many in all, or a small k would lose the graph's shape.
    growth: float = 10.0  # Clusters weigh so many mean vertices at most. More skips useful levels.
    largest: int = 8  # Clusters weigh so many mean coarsest vertices at most, or cannot balance.
    damping: float = 0.1  # Weight lowers a cluster's rating, or heavy ones would swallow the rest.

    # Initial partitioning
    tries: int = 3  # A bisection keeps the best of so many starts, since one alone is often poor.
    fork: int = 40  # Branches begin on a level so many times smaller. Finer ones cost too much.
    branching: float = 1.0  # Branches get this share of the level's work. Fewer give a worse best.
    most_branches: int = 32  # More branches than this cost time and seldom change the best.
    # A vertex costs this per bisection. Ignoring it overspends at large k.
    bisection_work: int = 45
    surcharge: float = 10.0  # 1% of excess counts as 10% of cut, or unbalanced branches would win.

    # Many parts
    vertices_per_group: int = 20  # A level is split this finely. Finer groups cannot be balanced.
    careful_groups: int = 1024  # More groups get one try per bisection, as annealing mends those.
    group_slack: float = 0.3  # Groups may use this share of the room, or later splits have none.
    group_sweeps: float = 3  # Groups get so many sweeps. More are wasted, as splits follow.
    deep_sweeps: float = (
        5.5  # A sparse graph's one run sweeps so much longer, in place of attempts.
    )
    deep_heat: float = 0.8  # It starts this much cooler, or small parts would melt.
    deep_cycles: int = 1  # So many V-cycles follow, which move what single vertices cannot.
    dense_degree: int = 16  # Sparser levels are swept on one thread: parallel moves would clash.
    rival_work: int = 1_000_000  # --max-size tries full parts too up to this work, to save time.
    mesh_cut: float = 0.3  # Larger levels try them only below this share cut, as on meshes.

    # Refinement in one process
    sweeps: float = 5  # Annealing sweeps a level so often at least. Fewer cool it too fast.
    sweep_exponent: float = 0.45  # Sweeps grow as (level ÷ boundary) to this, or meshes stay rough.
    most_sweeps: int = 14  # Sweeps grow so many times at most, or tiny levels would take long.
    finest_sweeps: float = 1.2  # The finest level sweeps more, as nothing later mends its faults.
    hot: float = 0.19  # This is the first temperature. Colder runs stay in a local minimum.
    heating: float = 3.0  # Heat rises by this times the share cut, or dense graphs stay stuck.
    most_heating: float = 0.6  # Heat rises by this at most, or it would undo the coarser levels.
    cold: float = 0.04  # This is the last temperature. At 0, boundaries stop crossing plateaus.
    penalty: float = 0.25  # This scales balance penalties. More blocks moves; less leaves excess.
    # Penalties go as this + 1 ÷ √(share cut), or large cuts overfill.
    base_penalty: float = 4.0
    last_penalty: float = 30.0  # The finest level stiffens so much, or rebalancing would cost cut.
    leeway: float = 0.5  # Coarse parts may be so many mean vertices over. Exact limits cost cut.
    least_share: float = 0.9  # Parts keep this much of their share, or some would dissolve.
    # A longer boundary is swept in parallel. One thread would lag.
    parallel_boundary: int = 300_000
    fm_rounds: int = 2  # FM ends the run with so many rounds, as annealing leaves easy gains.

    # Refinement in supersteps
    superstep_sweeps: int = 12  # Annealing sweeps so often. Each more reads all the edges again.
    sub_rounds: int = 2  # A sweep has so many supersteps. With one, neighbours would swap parts.
    last_sub_rounds: int = 4  # The last sweep has so many supersteps, as its clashes would stay.
    band_share: float = 0.45  # A band above this share of `local_edges` is annealed first, to fit.
    layers: int = 3  # A band has so many layers of neighbours, or its boundary could not shift far.
    band_cycles: int = 4  # A band gets so many V-cycles at most. Later ones find little.
    band_work: int = 1_500_000  # Extra V-cycles must fit in this work, or the driver would lag.
    net_rounds: int = 8  # Parts are regrouped so often at most, so that vertices can cross groups.

    # The search as a whole
    # Attempts share levels until so many times smaller, to refine those once.
    shared_shrink: float = 1.5
    most_work: int = 4_000_000  # Attempts share the levels above this, or large graphs would lag.
    attempts: int = 2  # So many runs start from nothing. One alone leaves nothing to combine.
    generations: tuple[int, ...] = (2,)  # So many V-cycles per generation combine the attempts.
    cycles: int = (
        0  # So many V-cycles end the run. They pay on nets, which single moves seldom free.
    )
    free_work: int = 60_000  # Small graphs repeat attempts up to this work, as luck rules there.
    most_attempts: int = 40  # Attempts repeat so often at most, or Python's overhead would show.
    tiny: int = 100  # So few vertices also get random starts, as bisection misses tight packings.
    dense_core: float = 0.16  # Above this share cut, try the degree order, or a core is scattered.
    # Degree order is refined only within this factor, to save time.
    max_start_ratio: float = 1.6
    stop_ratio: float = 0.998  # V-cycles stop once one keeps this share of the cut, to save time.

    def varied(self, seed: int) -> "Config":
        """A neighbouring configuration. No one setting suits every graph."""

        def pick(key: int, *choices: float) -> float:
            return choices[derive(seed, key) % len(choices)]

        return replace(
            self,
            vertices_per_part=int(self.vertices_per_part * pick(0, 1, 1, 4, 16)),
            growth=self.growth * pick(1, 0.3, 0.5, 1),
            damping=self.damping * pick(2, 0.5, 1, 10),
            sweeps=self.sweeps * pick(3, 1, 2, 4),
            hot=self.hot * pick(4, 1, 1.3, 2, 3),
            penalty=self.penalty * pick(5, 1, 4, 16),
        )


PRESETS = {
    "fast": Config(
        branching=0.4,
        sweeps=4,
        finest_sweeps=1.5,
        fm_rounds=1,
        superstep_sweeps=4,
        band_cycles=1,
        most_sweeps=10,
        sweep_exponent=0.55,
        deep_sweeps=1.2,
        deep_cycles=0,
        attempts=1,
        free_work=0,
        generations=(),
    ),
    "default": Config(),
    "strong": Config(
        shared_shrink=1,
        most_work=10**9,
        sweeps=12,
        finest_sweeps=2,
        max_start_ratio=2.3,
        sweep_exponent=0.6,
        branching=1.5,
        fm_rounds=4,
        superstep_sweeps=32,
        band_cycles=6,
        band_work=10**9,
        deep_cycles=4,
        attempts=4,
        generations=(4, 2, 2),
    ),
}
# A net leaves a part only with its last pin there, which single moves seldom achieve. So a
# hypergraph gets more V-cycles and attempts, more even clusters, and cooler, softer annealing.
_ON_NETS: dict[str, dict[str, Any]] = {
    "fast": {"sweeps": 3, "deep_cycles": 1},
    "default": {"fork": 4, "shared_shrink": 1, "free_work": 400_000, "cycles": 1}
    | {"deep_cycles": 3, "deep_sweeps": 3.5},
    "strong": {"fork": 4, "sweeps": 6, "free_work": 800_000, "cycles": 3, "attempts": 6}
    | {"deep_cycles": 8, "deep_sweeps": 3.5, "finest_sweeps": 1.2, "sweep_exponent": 0.45},
}
HYPERGRAPH_PRESETS = {
    name: replace(
        config,
        vertices_per_part=60,
        damping=1.0,
        hot=0.15,
        heating=0,
        cold=0.06,
        penalty=0.12,
        **_ON_NETS[name],
    )
    for name, config in PRESETS.items()
}


class Context(NamedTuple):
    """What every phase in one process is given."""

    level: Level  # the finest
    balance: Balance
    config: Config
    seed: int

    @classmethod
    def of(cls, level: Level, problem: Problem, settings: Settings) -> "Context":
        presets = PRESETS if level.nets is None else HYPERGRAPH_PRESETS
        return cls(level, problem.balance, presets[settings.preset], settings.seed)

    @property
    def attempt_work(self) -> float:
        """The size of level at which attempts begin. Finer ones cost most and decide least."""
        work, config = self.level.work, self.config
        shared = min(work / config.shared_shrink, config.most_work) if config.attempts > 1 else work
        return max(shared, config.free_work)

    def for_input(self, n: int, m: int) -> "Context":
        """Beside a large input, extra attempts that cost a twentieth of a pass go unnoticed."""
        return self.tuned(free_work=max(self.config.free_work, min((m + 2 * n) // 10, 2_000_000)))

    def derived(self, *keys: int) -> "Context":
        """A copy of the context, with an independent seed made from these keys."""
        return self._replace(seed=derive(self.seed, *keys))

    def tuned(self, **values: Any) -> "Context":
        return self._replace(config=replace(self.config, **values))

    def varied(self) -> "Context":
        return self._replace(config=self.config.varied(self.seed))
