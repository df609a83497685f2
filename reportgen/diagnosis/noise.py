"""Each link's own noise, from the variances of all triangles, with or without the pivot."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.settings.method import Thresholds
from reportgen.calibration.links import Link
from reportgen.stats.interpolation import sample
from reportgen.stats.periodic import daily_terms, least_squares
from reportgen.stats.robust import LEAST_STD_NS, median, robust_std


@dataclass(frozen=True)
class LinkNoise:
    """`noise_ns` has only the links whose noise the triangles determine."""

    noise_ns: dict[str, float]
    n_triangles: int


def link_noise(links: list[Link], values_ns: Mapping[str, Array], limits: Thresholds) -> LinkNoise:
    """Solve var(triangle) = Σ share × σ²(link) by non-negative least squares.

    `values_ns` are each link's values without its steps. A share is what interpolation leaves of a link's variance.
    """
    links = [link for link in links if len(link.tracks) >= limits.min_closures]
    rows = list(_triangles(links, values_ns, limits))
    if not rows:
        return LinkNoise({}, 0)
    members, shares, variance, n = (np.array(column) for column in zip(*rows, strict=True))
    # A variance is known to a fixed fraction of itself, so that quiet triangles say most.
    weight = np.sqrt(n) / (variance + LEAST_STD_NS**2)
    design = shares * weight[:, None]
    normal = _gram(members, design, len(links))
    target = np.bincount(members.ravel(), (design * (variance * weight)[:, None]).ravel(), len(links))
    solution = _non_negative(normal, target)
    # Which links lie in which triangles decides what can be told; small differences between shares do not.
    eigenvalues, vectors = np.linalg.eigh(_gram(members, np.ones_like(shares), len(links)))
    determined = (vectors[:, eigenvalues < 1e-6] ** 2).sum(axis=1) < 1e-6
    noise_ns = {link.id: float(np.sqrt(solution[i])) for i, link in enumerate(links) if determined[i]}
    return LinkNoise(noise_ns, len(rows))


def _triangles(
    links: list[Link], values_ns: Mapping[str, Array], limits: Thresholds
) -> Iterator[tuple[list[int], list[float], float, int]]:
    """(links, shares, variance, N) of a–b + b–c − a–c, at the epochs of a–b, without outliers, drift and daily wave."""
    between: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, link in enumerate(links):
        between[link.a][link.b].append(index)
    for ab, link in enumerate(links):
        terms = np.hstack([np.vander((link.t_s - link.t_s.mean()) / np.ptp(link.t_s), 2), daily_terms(link.t_s)])
        for c, from_b in between[link.b].items():
            for bc, ac in product(from_b, between[link.a].get(c, [])):
                second, third = (sample(links[i].t_s, link.t_s, limits.max_gap_s) for i in (bc, ac))
                used = second.valid & third.valid
                if used.sum() < max(limits.min_closures, 12):
                    continue
                x_ns = values_ns[link.id] + second.of(values_ns[links[bc].id]) - third.of(values_ns[links[ac].id])
                x_ns -= median(x_ns[used])
                used &= np.abs(x_ns) <= limits.mark_sigmas * robust_std(x_ns[used])
                design, y, n = terms[used], x_ns[used], int(used.sum())
                residual = y - design @ least_squares(design, y)[0]
                shares = [1.0, *(float(side.variance_share @ used) / n for side in (second, third))]
                yield [ab, bc, ac], shares, float(residual @ residual) / max(n - terms.shape[1], 1), n


def _gram(members: Array, entries: Array, size: int) -> Array:
    """AᵀA for a matrix with three entries in each row."""
    places = members[:, :, None] * size + members[:, None, :]
    products = entries[:, :, None] * entries[:, None, :]
    return np.bincount(places.ravel(), products.ravel(), size * size).reshape(size, size)


def _non_negative(normal: Array, target: Array) -> Array:
    scale = np.sqrt(np.where(np.diag(normal) > 0, np.diag(normal), 1))
    normal = normal / np.outer(scale, scale) + 1e-10 * np.eye(len(scale))
    free = np.linalg.solve(normal, target / scale)
    if (free >= 0).all():
        return np.asarray(free / scale)
    # Imported only when a bound is met, since that takes longer than all the rest of this module's work.
    from scipy.optimize import nnls

    root = np.linalg.cholesky(normal)
    return np.asarray(nnls(root.T, np.linalg.solve(root, target / scale), maxiter=30 * len(scale))[0] / scale)
