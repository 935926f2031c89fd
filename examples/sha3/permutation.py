"""Keccak-f[1600] of FIPS 202. A lane is a Python integer, or a NumPy array for many at once.

The lane at (x, y) has the index x + 5y.
"""

ROUNDS, LANE_BITS = 24, 64
_MASK = 2**LANE_BITS - 1


def _round_constants() -> list[int]:
    constants, register = [], 1
    for _ in range(ROUNDS):
        constants.append(0)
        for power in range(7):
            constants[-1] |= (register & 1) << 2**power - 1
            register = register << 1 ^ (register >> 7) * 0x171
    return constants


def _sources() -> list[tuple[int, int]]:
    sources, x, y = [(0, 0)] * 25, 1, 0
    for step in range(24):
        source = x + 5 * y
        x, y = y, (2 * x + 3 * y) % 5
        sources[x + 5 * y] = source, (step + 1) * (step + 2) // 2 % LANE_BITS
    return sources


ROUND_CONSTANTS = _round_constants()
SOURCES = _sources()
"""The steps ρ and π: for each lane, the lane that it comes from and its rotation to the left."""
NEIGHBOURS = [(i, i - i % 5 + (i + 1) % 5, i - i % 5 + (i + 2) % 5) for i in range(25)]
"""The three lanes that χ reads for each."""


def parities(lanes: list) -> list:
    return [
        lanes[x] ^ lanes[x + 5] ^ lanes[x + 10] ^ lanes[x + 15] ^ lanes[x + 20] for x in range(5)
    ]


def theta(lanes: list) -> tuple[list, list]:
    """The lanes after θ, and what it added to each of the five sheets."""
    c = parities(lanes)
    effects = [c[x - 1] ^ (c[x - 4] << 1 & _MASK | c[x - 4] >> 63) for x in range(5)]
    return [lane ^ effect for lane, effect in zip(lanes, effects * 5, strict=True)], effects


def rho_pi_chi(lanes: list) -> list:
    moved = [lanes[i] << by & _MASK | lanes[i] >> -by % LANE_BITS for i, by in SOURCES]
    return [moved[i] ^ ~moved[j] & moved[k] for i, j, k in NEIGHBOURS]


def permute(lanes: list) -> list:
    for constant in ROUND_CONSTANTS:
        lanes = rho_pi_chi(theta(lanes)[0])
        lanes[0] ^= constant
    return lanes
