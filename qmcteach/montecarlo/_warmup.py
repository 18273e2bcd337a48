"""Where the chains start, what is tuned while they settle, and when they have settled."""

import numpy as np

from .._checks import Array
from ._fugacity import centred
from ._measure import Sweep
from ._paths import Paths, State
from ._samples import Batch
from ._stride import choose_stride
from ._weight import Weight

SHORTEST, LONGEST = 16, 200  # sweeps of an automatic warm-up
STAGE = 4  # sweeps between two looks at the chains
MAX_PARTS = 16
FEW_ROOTS = 3  # with so few, the canonical trace costs little more than a stand-in


def start(weight: Weight, chains: int, rng: np.random.Generator) -> State:
    """Fields from the prior; but a Hubbard coin's are fair, and stay as they are for long spells.

    The prior's own paths are full of kinks, and for U < 0 they are the vacuum's. Spells grow with U
    over the bandwidth, as moments freeze; too long ones would trap magnetised chains in the cold.
    """
    slices = weight.slices
    fields = slices.draw(rng, slices.L, chains, slice(None))
    if slices.values is not None and len(slices.values) == 2:
        spells = int(np.clip(slices.width**3 / (2 * slices.noise**2), 1, slices.L))
        spell = np.arange(slices.L) * spells // slices.L
        fields = _coins(weight, spells, chains, rng)[spell]
        if slices.nearly_singular:  # a random path would have no weight, and no way to gain any
            fields[:] = abs(slices.values).min(axis=1).argmax()
    state = state_of(weight, fields)
    # Frozen moments would slowly leave each spin's number, if a stand-in let them.
    cheap = weight.ensemble.each_block and len(weight.ensemble.roots) <= FEW_ROOTS
    if slices.frozen and cheap and not slices.nearly_singular:
        state.canonical = True
    return state


def _coins(weight: Weight, spells: int, chains: int, rng: np.random.Generator) -> Array:
    """Random coins, [spell, site, chain]; with a number for each spin, as many heads as suit it.

    Other counts could reach those numbers only through many kinks, which are slow to heal.
    """
    n, values = weight.slices.n, weight.slices.values
    assert values is not None
    if not isinstance(weight.particles, tuple):
        return rng.integers(2, size=(spells, n, chains))
    # Field 1 draws each spin to its site or drives it away, and so should cover N or n − N sites.
    N = np.array(weight.particles)
    count = np.where(abs(values[1]) > abs(values[0]), N, n - N).mean()
    rank = rng.random((spells, n, chains)).argsort(axis=1)
    return (rank + rng.random((spells, 1, chains)) < count).astype(int)


def state_of(weight: Weight, fields: Array) -> State:
    """These fields, with no kick and with nothing tuned."""
    chains, n = fields.shape[-1], weight.slices.n
    return State(
        fields=fields,
        log_z=np.full((chains, weight.stored), float(weight.log_z)),
        kick_time=np.full(chains, -1),
        kick=np.zeros((chains, n, n)),
        log_g=np.full(chains, np.nan),
        stride=min(weight.slices.L, 4),
    )


def prepare(paths: Paths, batch: Batch, stabilise: bool | None) -> None:
    """Before a sweep of the warm-up: set the stride and the fugacity.

    For the first half, a z of its own holds each chain at the wanted particle number; a common
    one would be chased by the fields. With `mu`, three sweeps spread the chains over all
    numbers, so that a number in which chains get stuck shows up as a disagreement.
    """
    weight, done = paths.weight, len(batch.log_G)
    if done < STAGE or done % STAGE == 0:
        choose_stride(paths, stabilise)
    hold = (_shortest(paths) - 1 if batch.warmup is None else batch.warmup) // 2
    if done <= hold and not weight.projecting:
        if weight.particles is not None:
            own = done < hold or paths.state.canonical
            log_z = centred(paths) if own else np.median(centred(paths), axis=0)
        elif done < min(3, hold // 2):
            log_z = centred(paths, np.linspace([0], [paths.slices.n], len(paths.state.log_z)))
        else:
            log_z = np.array(weight.log_z, float)
        paths.set_fugacity(log_z)
        batch.sizes.clear()
    batch.warm = batch.warmup == 0


def review(sweep: Sweep, batch: Batch) -> None:
    """After a sweep of the warm-up: tune the moves and the guide, and decide whether it is over."""
    paths, state = sweep.paths, batch.state
    batch.log_G.append(sweep.log_G_without_z())
    batch.sizes.append(abs(sweep.ratio(paths.weight)))
    done = len(batch.log_G)
    if sweep.attempts.accepted.mean() < 0.25 and done < SHORTEST // 2:
        state.parts = min(2 * state.parts, MAX_PARTS, max(1, paths.fields.shape[1]))
    if done % STAGE == 0 and _needs_canonical_guide(paths, batch):
        state.canonical = True
        paths.set_fugacity(centred(paths))
        batch.sizes.clear()
    if batch.warmup is not None:
        batch.warm = done >= batch.warmup
    elif done % STAGE == 0 and done >= _shortest(paths):
        recent = min(len(batch.sizes), 2 * done // 3)
        settled = recent >= 2 * STAGE and has_settled(np.array(batch.log_G[-recent:]))
        # Among many looks one may pass by chance, so after a failure it takes two in a row.
        batch.warm = (settled and batch.settled) or done >= LONGEST
        batch.settled = settled
    if batch.warm and batch.sizes:
        batch.log_unit = float(np.log(np.mean(batch.sizes) + 1e-300))


def _shortest(paths: Paths) -> int:
    """Noisy paths are slow to leave a wrong particle number, or the reach of a singular factor."""
    slow = paths.weight.particles is None or paths.slices.nearly_singular
    return int(np.clip(paths.slices.noise * slow, SHORTEST, LONGEST / 2))


def has_settled(log_G: Array) -> bool:
    """Whether ln G[sweep, chain] has stopped climbing, and the chains have forgotten their past."""
    if np.ptp(log_G) < 1e-6:  # nothing fluctuates
        return True
    early, late = np.array_split(log_G, 2)
    climb = late.mean(axis=0) - early.mean(axis=0)
    level = abs(climb.mean()) < 2 * climb.std() / np.sqrt(len(climb))
    # What is remembered from end to end: as seen, and as the pace of forgetting predicts it. The
    # first finds stuck chains; the second uses every sweep, and so is seldom low by chance.
    seen = np.corrcoef(log_G[:2].mean(axis=0), log_G[-2:].mean(axis=0))[0, 1]
    x = log_G - log_G.mean(axis=1, keepdims=True)
    pace = (x[STAGE:] * x[:-STAGE]).mean() / (x**2).mean()
    return bool(level and seen < 0.4 and max(pace, 0) ** (len(x) / STAGE) < 0.1)


def _needs_canonical_guide(paths: Paths, batch: Batch) -> bool:
    """Whether the grand canonical walk wastes more samples than the canonical trace would cost.

    It does where the wanted number is rare at any fugacity, such as an odd number of particles
    that like to pair. Then a few large |w|/G outweigh the rest.
    """
    if paths.guide is paths.weight.ensemble or len(batch.sizes) < STAGE:
        return False
    if paths.slices.nearly_singular:  # w vanishes where its derivatives do not: keep the stand-in
        return False
    sizes = np.array(batch.sizes[-2 * STAGE :])
    useful = sizes.mean() ** 2 / (sizes**2).mean()  # the effective share of the samples
    return not useful > (0.5 if len(paths.weight.ensemble.roots) <= FEW_ROOTS else 0.35)  # NaN too
