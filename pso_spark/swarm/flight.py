"""A sub-swarm's iterations: equations 6 to 11 of the paper."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, loop
from dphv.problem.search.landscape import Landscape
from dphv.problem.search.pool import Pool, beats, copy_member, move
from pso_spark.swarm.repair import repair

_BITS = 21  # one hash gives a vertex its three random numbers


class Swarm(NamedTuple):
    positions: Pool
    velocities: np.ndarray  # int32[particles, n]
    bests: Pool  # each particle's best position: pBest
    seed: int


class Motion(NamedTuple):
    inertia: float  # W
    cognitive: float  # C1
    social: float  # C2
    max_velocity: float  # vSpan
    velocity_scale: float  # the paper's delta x max
    repair: int


def fly(
    swarm: Swarm, land: Landscape, motion: Motion, leader: Pool, first: int, last: int
) -> Swarm:
    """The swarm after iterations `first` to `last`. `leader` is gBest as they begin."""
    swarm = Swarm(swarm.positions.copy(), swarm.velocities.copy(), swarm.bests.copy(), swarm.seed)
    _iterate(swarm, land, motion, leader.copy(), first, last)
    return swarm


@loop
def _iterate(
    swarm: Swarm, land: Landscape, motion: Motion, leader: Pool, first: int, last: int
) -> None:
    for iteration in range(first, last):
        for i in range(len(swarm.velocities)):
            key = mix(mix(swarm.seed, iteration), i)
            _advance(swarm, i, land, motion, leader.parts[0], mix(key, 0))
            repair(land, swarm.positions, i, motion.repair, mix(key, 1))
            if beats(swarm.positions, i, swarm.bests, i):
                copy_member(swarm.positions, i, swarm.bests, i)
            if beats(swarm.positions, i, leader, 0):
                copy_member(swarm.positions, i, leader, 0)


@inline
def _advance(
    swarm: Swarm, i: int, land: Landscape, motion: Motion, leader: np.ndarray, seed: int
) -> None:
    position, velocity, own = swarm.positions.parts[i], swarm.velocities[i], swarm.bests.parts[i]
    for v in land.free:
        to_own, to_leader = own[v] - position[v], leader[v] - position[v]
        if velocity[v] | to_own | to_leader:
            velocity[v] = _velocity(motion, velocity[v], to_own, to_leader, mix(seed, v))
            if velocity[v]:
                move(
                    land,
                    swarm.positions,
                    i,
                    v,
                    (position[v] + velocity[v]) % len(land.balance.limits),
                )


@inline
def _velocity(motion: Motion, old: int, to_own: int, to_leader: int, bits: int) -> int:
    pulled = (
        motion.inertia * old
        + motion.cognitive * _fraction(bits, 0) * to_own
        + motion.social * _fraction(bits, 1) * to_leader
    )
    clamped = min(max(pulled, -motion.max_velocity), motion.max_velocity)
    return int(np.rint(clamped * motion.velocity_scale * _fraction(bits, 2)))


@inline
def _fraction(bits: int, index: int) -> float:
    return ((bits >> (_BITS * index)) & ((1 << _BITS) - 1)) / (1 << _BITS)
