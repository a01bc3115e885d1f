"""The paper's preprocessing and its three sets of features."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from sklearn.neural_network import MLPRegressor
from sklearn.utils.extmath import randomized_svd

from awar.signal.epochs import Array, Epochs, EpochSpec

# The paper filters to 1-50 Hz, and its resampling to 64 Hz then removes all above 32 Hz. Here one
# causal filter does both: with its edge at 50 Hz, mains hum would fold down into the ERP's band.
SPEC = EpochSpec(band=(1.0, 30.0), rate=64.0, start=0.0, stop=0.7, orders=(2, 8))

BANDS = ((4.0, 7.5), (7.5, 12.0))  # theta and alpha, in Hz
LEAST_POWER = 1e-12  # µV²/Hz; gives a flat channel a finite logarithm
AUTOENCODER_PASSES = 100

# From preprocessed epochs (n, n_channels, n_times) to (n, n_features).
Transform = Callable[[Array], Array]


def preprocess(data: Array) -> Array:
    """Take the average reference, and each channel's mean out of each epoch."""
    data = data.astype(float)
    if data.shape[1] > 1:
        data -= data.mean(axis=1, keepdims=True)
    return data - data.mean(axis=2, keepdims=True)


@dataclass(frozen=True)
class _Layer:
    weights: Array  # (n_channels * n_times, n_features)
    offset: Array
    squash: bool = False

    def __call__(self, data: Array) -> Array:
        values = data.reshape(len(data), len(self.weights)) @ self.weights + self.offset
        return np.tanh(values) if self.squash else values


def _principal_components(data: Array, n_components: int) -> Transform:
    flat = data.reshape(len(data), -1)
    mean = flat.mean(axis=0)
    _, lengths, axes = randomized_svd(
        flat - mean, min(n_components, *flat.shape), n_oversamples=n_components, random_state=0
    )
    # Past the data's rank lies rounding error, which scaling would blow up.
    weights = axes[lengths > 1e-9 * np.linalg.norm(flat)].T
    return _Layer(weights, -mean @ weights)


def _autoencoder(data: Array, n_components: int) -> Transform:
    flat = data.reshape(len(data), -1)
    mean, spread = flat.mean(axis=0), flat.std() or 1.0
    inputs = (flat - mean) / spread
    network = MLPRegressor(
        hidden_layer_sizes=(n_components,),
        activation="tanh",
        batch_size=min(64, len(inputs)),
        learning_rate_init=0.003,
        random_state=np.random.RandomState(0),
    )
    for _ in range(AUTOENCODER_PASSES):
        network.partial_fit(inputs, inputs)
    weights = network.coefs_[0] / spread
    return _Layer(weights, network.intercepts_[0] - mean @ weights, squash=True)


def band_powers(data: Array) -> Array:
    """The log power in each of BANDS on each channel, by Welch's method."""
    # Two windows of half a second cover the epoch's 45 points.
    hertz, density = signal.welch(data, SPEC.rate, nperseg=32, noverlap=19, nfft=128)
    powers = [density[..., (hertz >= low) & (hertz < high)].mean(axis=-1) for low, high in BANDS]
    return np.log(np.hstack(powers) + LEAST_POWER)


FEATURES: dict[str, Callable[[Array, int], Transform]] = {
    "pca": _principal_components,
    "welch": lambda data, n_components: band_powers,
    "autoencoder": _autoencoder,
}


@dataclass(frozen=True)
class Encoder:
    """Turns epochs into features that span [0, 1] on the epochs that it was fitted to."""

    channels: tuple[str, ...]
    transform: Transform
    low: Array
    span: Array

    def __call__(self, data: Array, channels: Sequence[str]) -> Array:
        """`channels` names those of `data`, and includes the encoder's own."""
        return (self.transform(_prepared(data, channels, self.channels)) - self.low) / self.span


def fit_encoder(
    headsets: Sequence[Epochs], channels: tuple[str, ...], features: str, n_components: int
) -> Encoder:
    """Fit to the epochs of all headsets together, on `channels`, which each of them has."""
    data = np.concatenate([_prepared(each.data, each.channels, channels) for each in headsets])
    transform = FEATURES[features](data, n_components)
    values = transform(data)
    span = np.ptp(values, axis=0)
    return Encoder(channels, transform, values.min(axis=0), np.where(span > 0, span, 1.0))


def _prepared(data: Array, channels: Sequence[str], wanted: Sequence[str]) -> Array:
    return preprocess(data[:, [channels.index(name) for name in wanted]])
