"""`auto` as the engine sees it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from awar.learning.auto.model import AutoModel
from awar.learning.auto.space import SPEC, Space
from awar.learning.auto.transfer import LATENCIES, SOURCE_SPEC, Transfer, transfer
from awar.learning.method import TARGET, UNLABELLED, Fit, Insight, Source
from awar.signal.epochs import Array, Epochs

SOURCE_WEIGHTS = (15, 60)
SIGMA, LAMBDA, NOISE, NONTARGET_WEIGHT, SHARE = 0.5, 1.0, 0.7, 0.3, 0.15


class AutoMethod:
    spec, source_spec = SPEC, SOURCE_SPEC

    def __init__(self, query: str | None = None) -> None:
        self._query = query

    def align(
        self, sources: Sequence[Source], pool: Epochs, rng: np.random.Generator
    ) -> "AutoAlignment":
        space = Space.learn(pool.data)
        transfers = [transfer(source, pool, space) for source in sources]
        return AutoAlignment(space, [t for t in transfers if t.differences.any()], self._query)


@dataclass(frozen=True)
class AutoAlignment:
    space: Space
    transfers: list[Transfer]
    query: str | None

    def features(self, data: Array) -> Array:
        return self.space.features(data)

    def fit(self, features: Array, labels: Array, previous: Array, rng: np.random.Generator) -> Fit:
        known = labels != UNLABELLED
        if not self.transfers and not known.any():
            return Fit(None, np.zeros(len(labels)), rng.permutation(len(labels)))
        x, y = np.c_[features[known], np.full(known.sum(), 0.5)], 2.0 * labels[known] - 1
        balance = np.where(y > 0, 1, NONTARGET_WEIGHT)
        gram, moment = (x.T * balance) @ x, x.T @ (balance * y)
        pseudo = np.where(known, labels == TARGET, previous > 0)
        groups = [np.ones_like(pseudo), pseudo, ~pseudo]

        def solve(weight: float, difference: Array, share: float) -> tuple[Array, float]:
            means = np.outer([0, 1 - share, -share], difference)
            gaps = [
                np.r_[mean - features[group].mean(axis=0), 0]
                for mean, group in zip(means, groups, strict=True)
                if weight and group.any()
            ]
            rows = np.c_[means[1:], [0.5, 0.5]]
            prior = np.diag(SIGMA + weight * np.r_[self.space.variances, 0])
            prior += weight / 2 * rows.T @ rows + LAMBDA * sum(np.outer(gap, gap) for gap in gaps)
            pull = weight / 2 * (rows[0] - rows[1])
            solution = np.linalg.solve(prior + gram, pull + moment)
            fit = solution @ (pull + moment) - pull @ np.linalg.solve(prior, pull)
            volume = np.linalg.slogdet(prior)[1] - np.linalg.slogdet(prior + gram)[1]
            return solution[:-1], 0.5 * (fit / NOISE + volume)

        cases = [(0, np.zeros(features.shape[1]), SHARE)]
        log_prior, origins = [0.0], [("", 0.0)]
        for source in self.transfers:
            for row in np.flatnonzero(source.log_prior > -5):
                for weight in SOURCE_WEIGHTS:
                    cases.append((weight, source.differences[row], source.share))
                    log_prior.append(source.log_prior[row])
                    origins.append((source.name, LATENCIES[row]))
        solutions, evidence = zip(*(solve(*case) for case in cases), strict=True)
        posterior = special.softmax(np.add(log_prior, evidence))
        weights = posterior @ np.array(solutions)
        spread = np.sqrt(weights**2 @ self.space.variances)
        if not spread > 1e-9:
            return Fit(None, np.zeros(len(labels)), rng.permutation(len(labels)))
        weights *= 1.5 / spread
        scores = features @ weights - 0.75
        names, latencies = map(np.array, zip(*origins, strict=True))
        mine = {source.name: posterior * (names == source.name) for source in self.transfers}
        insight = Insight(
            source_weights={name: float(p.sum()) for name, p in mine.items()},
            latencies={name: float(latencies[p.argmax()]) for name, p in mine.items()},
        )
        filter_ = self.space.filter_of(weights)
        bias = -float(np.sum(filter_ * self.space.mean)) - 0.75
        model = AutoModel(self.space.scaler, filter_, bias, SHARE, insight)
        random = self.query == "random"
        return Fit(model, scores, rng.permutation(len(labels)) if random else np.argsort(-scores))
