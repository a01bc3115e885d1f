"""A source's class difference as the new headset would see it, at each candidate latency."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from awar.learning.auto.scaling import Scaler
from awar.learning.auto.space import SPEC, Space, spatial_covariance
from awar.learning.method import TARGET, Source
from awar.signal.channels import positions
from awar.signal.epochs import Array, Epochs

REACH = 16  # steps of 1/64 s
SOURCE_SPEC = replace(SPEC, rate=64.0, start=SPEC.start - REACH / 64, stop=SPEC.stop + REACH / 64)
LATENCIES = np.arange(-REACH, REACH + 1) / 64


@dataclass(frozen=True)
class Transfer:
    name: str
    differences: Array  # (n_latencies, n_features)
    log_prior: Array  # (n_latencies,)
    share: float


def transfer(source: Source, pool: Epochs, space: Space) -> Transfer:
    scaled = Scaler.learn(source.epochs.data)(source.epochs.data)
    mean, target = scaled.mean(axis=0), source.labels == TARGET
    difference = scaled[target].mean(axis=0) - scaled[~target].mean(axis=0)
    covariance = spatial_covariance(scaled - mean)
    mapping = _channel_map(source.epochs.channels, pool.channels, covariance, space.covariance)
    window = 2 * np.arange(len(SPEC.times)) + np.arange(2 * REACH, -1, -1)[:, None]
    means, differences = (
        space.project((mapping @ wave)[:, window].transpose(1, 0, 2)) for wave in (mean, difference)
    )
    old = means / np.sqrt(space.variances)
    new = space.project(space.mean[None])[0] / np.sqrt(space.variances)
    cosine = old @ new / (np.linalg.norm(old, axis=1) * np.linalg.norm(new) + 1e-12)
    log_prior = 20 * cosine * len(pool) / (len(pool) + 30) - 0.5 * (LATENCIES / 0.08) ** 2
    return Transfer(source.name, differences, special.log_softmax(log_prior), target.mean())


def _power(matrix: Array, exponent: float, ridge: float) -> Array:
    values, vectors = linalg.eigh(matrix)
    return (vectors * (np.maximum(values, 0) + ridge) ** exponent) @ vectors.T


def _channel_map(old: tuple[str, ...], new: tuple[str, ...], c_old: Array, c_new: Array) -> Array:
    pick = np.equal.outer(np.array(new), np.array(old)).astype(float)
    if pick.sum() < 2:
        distances = np.square(positions(new)[:, None] - positions(old)).sum(axis=2)
        pick = np.maximum(pick, np.nan_to_num(np.exp(-distances / 0.005)))
    rows = np.flatnonzero(pick.any(axis=1))
    if not len(rows):
        return pick
    pick = pick[rows] / pick[rows].sum(axis=1, keepdims=True)
    shared = c_new[np.ix_(rows, rows)]
    recolour = _power(shared, 0.5, 0.01) @ _power(pick @ c_old @ pick.T, -0.5, 0.01)
    return c_new[:, rows] @ _power(shared, -1, 0.001) @ recolour @ pick
