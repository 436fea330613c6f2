"""Feature selection: GMC and the Lasso, both tuned by cross-validation, on correlated features."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

rng = np.random.default_rng(0)
features = np.arange(200)
covariance = 0.5 ** np.abs(features[:, None] - features)
X = rng.multivariate_normal(np.zeros(200), covariance, 100, method="cholesky")
truth = np.zeros(200)
truth[10::20] = rng.choice([-1, 1], 10) * rng.uniform(1, 2, 10)
y = X @ truth + 3 + rng.normal(size=100)

figure, rows = plt.subplots(2, 2, figsize=(10, 5.5), width_ratios=[2, 1], layout="constrained")
for (left, right), method in zip(rows, ("lasso", "gmc"), strict=True):
    model = ms.sklearn.SparseRegressorCV(30, method=method, eps=0.01).fit(X, y)
    chosen = np.flatnonzero(model.coef_)
    left.stem(chosen, model.coef_[chosen], markerfmt=".", basefmt=" ", label="fitted")
    left.plot(features[truth != 0], truth[truth != 0], "ko", fillstyle="none", label="true")
    false = np.sum(truth[chosen] == 0)
    left.set(title=f"{method}: {false} false features", xlabel="feature", ylabel="coefficient")
    right.loglog(model.alphas_, model.mse_path_.mean(axis=1))
    right.axvline(model.alpha_, color="k", linestyle=":")
    right.set(xlabel="alpha", ylabel="held-out squared error")
rows[0, 0].legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "regression.png")
