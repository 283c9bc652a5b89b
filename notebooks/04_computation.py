# %% [markdown]
# # Computing the fit
#
# Least squares has a formula: solve one linear system and you are done. The objective
# of [the model](02_model.ipynb) has none. It has a corner wherever a residual is zero,
# another wherever an effect is zero on an interval, and it is not convex. How does one
# minimise such a function?
#
# The answer in section 2.3 of [Liang, Zhang and Ma](../book/bibliography.md) is to
# solve a least-squares problem after all, and to do so again and again. In this chapter
# you will
#
# - see in pictures why that works, and write the paper's algorithm in a few cells;
# - correct the curvature of its steps, and get the package's much faster Newton solver;
# - find that the answer depends on where you start;
# - follow the fit as $\lambda_1$ grows, and see how tuning picks a value.

# %% tags=["parameters"]
quantile = 0.5  # τ
sparsity = 0.01  # λ₁
roughness = 1e-6  # η
n_starts = 10  # random starting points in the search for local minima
seed = 0  # of the samples and of the starting points

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from ipywidgets import FloatSlider
from scipy.linalg import block_diag
from sklearn.base import clone

from shlos import SHLoS, SHLoSCV
from shlos.basis import SplineBasis
from shlos.lessons import between, check_parameters, integer, show_with_slider
from shlos.objective import check_loss, mcp, mcp_slope
from shlos.plots import PALETTE, use_style
from shlos.simulation import criteria, simulate, true_coef_function

check_parameters(
    globals(),
    quantile=between(0, 1),
    sparsity=between(0),
    roughness=between(0),
    n_starts=integer(1),
    seed=integer(0),
)
use_style()

# %% [markdown]
# ## The problem
#
# We take one sample like those of the last two chapters: the paper's Scenario I, with
# normal errors (its Case 1). There are $q = 2$ scalars, so three functions to estimate,
# each a cubic spline on $M_n$ intervals.

# %%
n, q, n_intervals = 300, 2, 70
random = np.random.default_rng(seed)
X, y, _ = simulate(scenario=1, case=1, n=n, quantile=quantile, seed=random)
z, curves = X.iloc[:, :q].to_numpy(), X.iloc[:, q:]

# %% [markdown]
# All the unknowns go into one vector $\omega$: the spline coefficients $b_0, b_1, b_2$,
# the scalars' coefficients $\gamma$, and an intercept. The design matrix $\Phi$ has a
# column for each, so the residuals are $r = y - \Phi\omega$.

# %%
basis = SplineBasis(n_intervals)
grid = curves.columns.astype(float)
x = curves.to_numpy() @ basis.integration_weights(grid)
Phi = np.column_stack([x, z[:, [0]] * x, z[:, [1]] * x, z, np.ones(n)])
n_splines = (q + 1) * basis.size
print(f"{n} rows, {Phi.shape[1]} unknowns")

# %% [markdown]
# The function to minimise is the paper's equation (6):
#
# $$
# \begin{aligned}
# Q(\omega) = {} & \frac1n \sum_i \rho_\tau(r_i) + \eta\, \omega^\top \tilde V \omega \\
# & + \sum_{k \ge 1} \sum_l p_{\lambda_1}(\|b_k\|_{W_l}) \\
# & + \sum_l p_{\lambda_2}(\|b\|_{W_l}).
# \end{aligned}
# $$
#
# Here $\rho_\tau$ is the check loss, $p_\lambda$ is the minimax concave penalty (MCP)
# with the paper's $\xi = 6$, and $\lambda_2 = \sqrt{q+1}\,\lambda_1$. The matrix
# $\tilde V$ has the roughness matrix $V$ on its diagonal once for each function, and
# zeros elsewhere. The norm $\|b_k\|_{W_l} = (b_k^\top W_l b_k)^{1/2}$ is the root mean
# square of $\beta_k$ on interval $l$, as in [the last chapter](03_lemma1.ipynb), and
# $\|b\|_{W_l}$ pools the three effects.

# %%
unpenalised = np.zeros((q + 1, q + 1))  # for γ and the intercept
V = block_diag(*[basis.roughness_matrix()] * (q + 1), unpenalised)

W = np.zeros((n_intervals, basis.size, basis.size))
for first, block in enumerate(basis.interval_grams()):
    W[first, first : first + 4, first : first + 4] = block

levels = sparsity * np.array([[np.sqrt(q + 1)], [1], [1]])  # λ₂, λ₁, λ₁


# %%
def norms(omega):
    """A column per interval. Row k is effect k, but row 0 pools all."""
    b = omega[:n_splines].reshape(q + 1, -1)
    squares = np.einsum("lik,ki->kl", W @ b.T, b)
    squares[0] = squares.sum(axis=0)
    return np.sqrt(squares)


def objective(omega):
    loss = check_loss(y - Phi @ omega, quantile).mean()
    penalty = mcp(norms(omega), levels).sum()
    return loss + roughness * omega @ V @ omega + penalty


# %% [markdown]
# ## Replace each corner by a parabola
#
# Suppose that you cannot minimise a function, but you can find a parabola that touches
# it at your current guess and lies above it everywhere else. Move to the bottom of the
# parabola. The parabola has gone down, and the function is below the parabola, so the
# function has gone down too. Repeat.
#
# Such a parabola is a *majoriser*, and the method is called majorise–minimise, or MM.
#
# ### The check loss
#
# Write the check loss as $\rho_\tau(r) = |r|/2 + (\tau - \tfrac12)\,r$. Only $|r|$ is
# awkward. For any $a > 0$, expanding $(|r| - a)^2 \ge 0$ gives
#
# $$
# |r| \le \frac{r^2}{2a} + \frac a2,
# $$
#
# with equality at $|r| = a$. So let $a$ be the size of the current residual.


# %%
def loss_majoriser(r, current):
    a = np.abs(current)
    return (r**2 / a + a) / 4 + (quantile - 0.5) * r


# %% [markdown]
# On the left is one residual, majorised at two places. On the right MM finds a sample
# quantile: the black curve is the mean check loss of five numbers about a guess, and
# each parabola touches it directly below the bottom of the one before.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
r = np.linspace(-2.5, 2.5, 501)
left.plot(r, check_loss(r, quantile), color="black", label="check loss")
for current, colour in zip([1.5, -0.3], PALETTE, strict=False):
    left.plot(r, loss_majoriser(r, current), color=colour, label=f"at r = {current}")
    left.plot(current, check_loss(current, quantile), "o", color=colour)
left.set(xlabel="residual r", ylabel="loss", ylim=(-0.1, 2.2))
left.legend(loc="upper center")

five = np.array([[-2.0], [-1.2], [0.0], [0.7], [4.0]])
guesses, guess = np.linspace(-3, 6, 901), 5.5
mean_loss = check_loss(five - guesses, quantile).mean(axis=0)
right.plot(guesses, mean_loss, color="black")
for count, colour in enumerate(PALETTE[:3], start=1):
    parabola = loss_majoriser(five - guesses, five - guess).mean(axis=0)
    right.plot(guesses, parabola, color=colour, linewidth=1, label=f"step {count}")
    right.plot(guess, check_loss(five - guess, quantile).mean(), "o", color=colour)
    guess = guesses[parabola.argmin()] + 1e-6  # never exactly on a data point
right.set(xlabel="guess", ylabel="mean loss", ylim=(None, 1.1 * mean_loss.max()))
right.set_ylim(bottom=0.8 * mean_loss.min())
right.legend(loc="lower right")
plt.show()

# %% [markdown]
# The smaller the residual, the narrower its parabola. In the language of regression,
# each step is weighted least squares, with weights $1/|r_i|$ from the current
# residuals: far points count for little, which is the robustness of the check loss seen
# from another side. The paper uses $1/(\varrho + |r_i|)$ with a tiny $\varrho$, so as
# not to divide by zero.
#
# ### The penalty
#
# The same idea serves for the MCP of a norm $u$, where it is called the *local
# quadratic approximation* (LQA). If the norm is now $a$, then
#
# $$
# p_\lambda(u) \le p_\lambda(a) + \frac{p_\lambda'(a)}{2a}\,(u^2 - a^2).
# $$
#
# This holds because $p_\lambda$ is a concave function of $u^2$, and a concave function
# lies below its tangent.


# %%
def penalty_majoriser(u, a, level):
    return mcp(a, level) + mcp_slope(a, level) / (2 * a) * (u**2 - a**2)


# %% [markdown]
# Compare the parabolas on the left, for a small, a middling and a large norm. On the
# right LQA minimises $(u - m)^2/2 + p_\lambda(u)$ with $\lambda = 1$. For each $m$
# shown the exact answer is zero. Does LQA get there?

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
u = np.linspace(-8, 8, 801)
left.plot(u, mcp(u, 1.0), color="black", linewidth=2, label="MCP")
for a, colour in zip([0.5, 3.0, 7.0], PALETTE, strict=False):
    left.plot(u, penalty_majoriser(u, a, 1.0), color=colour, label=f"a = {a:g}")
    left.plot(a, mcp(a, 1.0), "o", color=colour)
left.set(xlabel="u", ylabel=r"penalty, $\lambda = 1$", ylim=(-0.1, 4))
left.legend(
    loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=0.8, handlelength=1
)

for m, colour in zip([0.5, 0.8, 0.95], PALETTE[3:], strict=False):
    sizes = [m]
    for _ in range(60):
        sizes.append(m / (1 + mcp_slope(sizes[-1], 1.0) / sizes[-1]))
    right.semilogy(sizes, color=colour, label=f"m = {m}")
right.set(xlabel="step", ylabel="u", ylim=(1e-10, 2))
right.legend(loc="lower right")
plt.show()

# %% [markdown]
# LQA is ridge regression with a penalty that adapts. A large norm gets a flat parabola
# and is left alone. A small norm gets a steep one, which makes it smaller, which makes
# the next parabola steeper still. But each step only multiplies the norm by a factor,
# so it never reaches zero, and the closer the call, the slower it shrinks. The
# algorithm will need a cutoff at the end.
#
# ## The paper's algorithm
#
# Each squared norm is a quadratic form in $\omega$. So all the penalty's parabolas add
# up to $\omega^\top \tilde W \omega$ and a constant, where $\tilde W$ is a weighted sum
# of the $W_l$. This is the paper's equation (7).


# %%
def W_tilde(omega):
    a = norms(omega) + 1e-10
    weight = mcp_slope(a, levels) / (2 * a)
    weight[1:] += weight[0]  # an interaction is in the pooled norm too
    return block_diag(*np.tensordot(weight, W, axes=1), unpenalised)


# %% [markdown]
# With the loss majorised too, what remains is a quadratic in $\omega$. Its minimum is
# at $\omega + \Delta$. Setting its gradient there to zero, and multiplying by $2n$,
# gives equation (8):
#
# $$
# (\Phi^\top R\, \Phi + P)\,\Delta = -(\Phi^\top v + P \omega).
# $$
#
# The diagonal matrix $R$ holds the weights $1/(\varrho + |r_i|)$, the vector $v$ has
# entries $1 - 2\tau - R_{ii} r_i$, and $P = 4n(\tilde W + \eta \tilde V)$.


# %%
def mm_step(omega):
    r = y - Phi @ omega
    R = 1 / (1e-6 + np.abs(r))
    v = 1 - 2 * quantile - R * r
    P = 4 * n * (W_tilde(omega) + roughness * V)
    return -np.linalg.solve(Phi.T * R @ Phi + P, Phi.T @ v + P @ omega)


# %% [markdown]
# Step until $\omega$ stops moving, and keep the objective along the way.


# %%
def mm(omega, tol=1e-6, max_steps=10_000):
    history = [objective(omega)]
    for _ in range(max_steps):
        step = mm_step(omega)
        omega = omega + step
        history.append(objective(omega))
        if np.linalg.norm(step) <= tol * np.linalg.norm(omega):
            return omega, np.array(history)
    raise RuntimeError("MM has not converged: raise max_steps.")


# %% [markdown]
# The paper starts from least squares with the roughness penalty, a ridge fit, and ends
# by setting coefficients below $10^{-3}$ to zero. That is the whole algorithm.

# %%
ridge = np.linalg.solve(Phi.T @ Phi + n * roughness * V, Phi.T @ y)
uncut, mm_history = mm(ridge)
by_mm = np.where(np.abs(uncut) < 1e-3, 0.0, uncut)

print(f"objective: from {mm_history[0]:.3f} to {mm_history[-1]:.3f}")
print("never up by as much as 1e-6:", np.diff(mm_history).max() < 1e-6)
print("exact zeros before the cutoff:", np.sum(uncut == 0))

# %% [markdown]
# Is it right? The package runs the same algorithm under `solver="mm"`, and
# `standardize=False` makes it minimise equation (6) on the data as given. Our curves
# should lie on top of its curves.

# %%
settings = dict(
    quantile=quantile,
    scalars=["z1", "z2"],
    n_intervals=n_intervals,
    standardize=False,
)
model = SHLoS(sparsity=sparsity, roughness=roughness, **settings)
package_mm = clone(model).set_params(solver="mm").fit(X, y)

t = np.linspace(0, 1, 281)
truth = true_coef_function(1, t)
ours = by_mm[:n_splines].reshape(q + 1, -1) @ basis(t).T
distance = np.abs(ours - package_mm.coef_function(t)).max()
print("curves agree within 0.01:", distance < 0.01)

# %% tags=["hide-input"]
axes = package_mm.plot(label='SHLoS(solver="mm")', color=PALETTE[5], linewidth=4)
for ax, our_curve, true_curve in zip(axes, ours, truth, strict=True):
    ax.plot(t, our_curve, color=PALETTE[1], linewidth=1.2, label="our cells")
    ax.plot(t, true_curve, ":", color="black", label="truth")
handles = axes[0].get_legend_handles_labels()
axes[0].figure.legend(*handles, loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# They do. Neither need match the truth: a fit to noisy data can keep a false bump in a
# null region.
#
# The package differs from the paper in [a few details](../book/differences.md). It
# scales $\varrho$ and the cutoff to the data, so that units do not matter. And it cuts
# a whole group of coefficients at a time, because cutting them one by one can leave an
# interaction without its main effect.
#
# ## From MM to Newton
#
# MM is safe because its parabolas lie above the objective, and slow for the same
# reason. A residual that happens to come near zero gets an enormous weight, and needs
# many steps to get away again, even if it does not belong there.
#
# Newton's method also steps to the bottom of a parabola, but of the one with the
# function's own slope and curvature. It is fast, and it needs a function without
# corners.
#
# To get one, notice that every corner of $Q$ is the length $\|u\|$ of a short vector
# $u$ that depends linearly on $\omega$. For the loss, $u$ is one residual. For the
# penalty, write $W_l = C_l^\top C_l$; then $\|b_k\|_{W_l}$ is the length of $C_l b_k$.
# We stack all the corners as `offset + A @ omega`, one to a row, padded with zeros.

# %%
A = np.zeros((n + (q + 1) * n_intervals, 4 * (q + 1), Phi.shape[1]))
offset = np.zeros(A.shape[:2])
A[:n, 0], offset[:n, 0] = -Phi, y  # the first n corners are the residuals

for first, block in enumerate(basis.interval_grams()):
    C = np.linalg.cholesky(block).T
    for k in range(q + 1):
        column = k * basis.size + first
        for row in {0, k}:  # the pooled norm, and the effect's own
            corner = n + row * n_intervals + first
            A[corner, 4 * k : 4 * k + 4, column : column + 4] = C

# %% [markdown]
# Now round each corner off, by putting $\phi = \sqrt{\|u\|^2 + \mu^2}$ in place of
# $\|u\|$; here $\mu$ is a small width. The MCP gets $\phi - \mu$, so that a zero still
# costs nothing. The rounded objective is smooth, and tends to $Q$ as $\mu$ tends to
# zero.


# %%
def corners(omega, mu):
    u = offset + A @ omega
    return u, np.sqrt(np.sum(u**2, axis=1) + mu**2)


def rounded_objective(omega, mu):
    u, phi = corners(omega, mu)
    loss = np.mean(phi[:n] / 2 + (quantile - 0.5) * u[:n, 0])
    penalty = mcp(phi[n:].reshape(q + 1, -1) - mu, levels).sum()
    return loss + roughness * omega @ V @ omega + penalty


# %% [markdown]
# Let $c$ be the slope with which a corner enters the objective: $1/(2n)$ for a
# residual, and the current slope of the MCP for a norm. We hold $c$ fixed during a
# step, which replaces the MCP by its tangent. The gradient of $c\,\phi$ with respect to
# $u$ is $c\,u/\phi$. For its curvature we use
#
# $$
# H = \frac{c}{\phi}\Bigl(I - \frac{s u^\top + u s^\top}{2\phi}\Bigr),
# $$
#
# where $I$ is the identity matrix and the vector $s$ is ours to choose. Three choices
# give three methods.
#
# - With $s = 0$ the curvature is $c/\phi$: the parabolas of **MM**, with $\mu$ in the
#   role of $\varrho$. It is too high, so the steps are too short.
# - With $s = u/\phi$ it is the true second derivative: **plain Newton**. Away from its
#   tip a corner is nearly straight, so the step runs far past the tip and has to be cut
#   back.
# - The **primal-dual** method keeps $s$ as an unknown of its own, a *dual* vector, that
#   lags behind $u/\phi$. Where $u$ keeps its direction, $s$ catches up and the step is
#   Newton's. Where $u$ has just swung round, the two disagree and the step is cautious.


# %%
def newton_step(omega, s, mu):
    u, phi = corners(omega, mu)
    slopes = mcp_slope(phi[n:].reshape(q + 1, -1) - mu, levels)
    pull = np.r_[np.full(n, 1 / (2 * n)), slopes.ravel()] / phi  # c / φ
    lag = s[:, :, None] * u[:, None, :] / (2 * phi[:, None, None])
    lag = lag + lag.transpose(0, 2, 1)
    H = pull[:, None, None] * (np.eye(u.shape[1]) - lag)

    rows = A.reshape(-1, len(omega))
    gradient = (pull[:, None] * u).ravel() @ rows + 2 * roughness * V @ omega
    gradient -= (quantile - 0.5) * Phi.mean(axis=0)
    hessian = rows.T @ (H @ A).reshape(rows.shape) + 2 * roughness * V
    step = -np.linalg.solve(hessian, gradient)
    return step, -gradient @ step  # the step, and the gain that it promises


# %% [markdown]
# At the solution $\phi\,s = u$. If the step changes $u$ by $\delta$, it changes $\phi$
# by about $u^\top \delta / \phi$. Asking that the equation hold after the step, to
# first order, gives
#
# $$
# s_{\text{new}} = \frac{u + \delta - s\,(u^\top \delta) / \phi}{\phi} .
# $$
#
# We shrink this to length 1 if it is longer. That keeps $H$ positive definite, so every
# parabola opens upwards.


# %%
def next_dual(omega, step, s, mu):
    u, phi = corners(omega, mu)
    change = A @ step
    phi_change = np.sum(u * change, axis=1) / phi
    s = (u + change - s * phi_change[:, None]) / phi[:, None]
    return s / np.maximum(np.linalg.norm(s, axis=1, keepdims=True), 1)


# %% [markdown]
# The new parabolas no longer lie above the objective, so a step can go uphill. If it
# does, we halve it until it does not.


# %%
def downhill(omega, step, mu):
    before = rounded_objective(omega, mu)
    while rounded_objective(omega + step, mu) > before:
        step = step / 2
    return omega + step


# %% [markdown]
# Last, the loop. It starts with well-rounded corners, and sharpens them tenfold
# whenever a step has little left to gain.


# %%
def newton(omega, method="primal-dual", max_steps=500):
    s, mu, history = np.zeros_like(offset), 0.1, [objective(omega)]
    while mu > 5e-8:
        if len(history) > max_steps:
            raise RuntimeError(f"{method} has not converged: raise max_steps.")
        if method == "plain Newton":
            u, phi = corners(omega, mu)
            s = u / phi[:, None]
        step, gain = newton_step(omega, s, mu)
        if method == "primal-dual":
            s = next_dual(omega, step, s, mu)
        omega = downhill(omega, step, mu)
        history.append(objective(omega))
        if gain < 0.01 * mu:
            mu /= 10
    return omega, np.array(history)


# %% [markdown]
# We now have four routes to the minimum: two solvers, each by hand and from the package.
# Here is the objective at which each ends.

# %% tags=["result"]
by_newton, newton_history = newton(ridge)
package_newton = clone(model).fit(X, y)

pd.DataFrame(
    {
        "our cells": [objective(by_mm), objective(by_newton)],
        "package": [package_mm.objective_, package_newton.objective_],
    },
    index=["MM", "Newton"],
).round(4)

# %% [markdown]
# Along each row, our cells agree with the package. The two rows can differ from each
# other, and that is no error: the solvers may end in different valleys of $Q$. We come
# back to this under local minima.
#
# ## Convergence side by side
#
# A step of either solver is one linear system of the same size, so counting steps is a
# fair first comparison. Each fitted model keeps its `objective_history_`. The figure
# shows how far each run is above the lowest value that it ever reaches. On this log
# scale, a steeper line gains digits faster.

# %%
package_runs = {
    "MM": package_mm.objective_history_,
    "primal-dual": package_newton.objective_history_,
}
our_runs = {
    "MM": mm_history,
    "primal-dual": newton_history,
    "plain Newton": newton(ridge, "plain Newton")[1],
}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True)
for ax, runs in zip(axes, [package_runs, our_runs], strict=True):
    for name, history in runs.items():
        ax.semilogy(history / history.min() - 1 + 1e-12, label=name)
    ax.set(xlabel="step", ylim=(1e-6, 1))
    ax.legend(loc="upper right")
axes[0].set(title="the package, all steps", ylabel="relative excess of the objective")
axes[1].set(title="our cells, the first steps", xlim=(0, 100))
plt.show()

# %% [markdown]
# MM makes fast progress at first, and then crawls. The primal-dual method gains a digit
# every few steps until the end. Plain Newton, on the right, has the same rounding and
# the same loop, so its distance from the primal-dual line is the work of the dual
# vectors. [The benchmarks](08_speed.ipynb) turn steps into seconds.
#
# The package's solver adds what a user needs. It drops the groups that have shrunk to
# the size of $\mu$ and polishes the rest, so its zeros are exact. It reports convergence
# only when a bound on the remaining gain (the *duality gap*, with the MCP replaced by
# its tangent) is below `tol`. And when the linear system is nearly singular, it turns
# to a slower but more accurate way of solving it.
#
# ## Local minima
#
# Both solvers only go downhill. The MCP levels off, so $Q$ can have many valleys, and a
# solver ends in the one that its start leads to. Let us start MM from random points,
# from very near zero to far from it.

# %%
spreads = np.geomspace(0.003, 3, n_starts)
ends = [mm(s * random.normal(size=len(ridge)), tol=1e-5)[0] for s in spreads]
reached = np.array([objective(end) for end in ends])

print(f"from the ridge fit: {objective(uncut):.3f}")
print(f"from random starts: {reached.min():.3f} to {reached.max():.3f}")

# %% [markdown]
# The left panel shows where each start ends. The right panel walks in a straight line
# from the worst of those ends to our fit. A convex function could never rise above both
# ends of such a walk.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
left.semilogx(spreads, reached, "o", label="random start")
left.axhline(objective(uncut), color=PALETTE[1], label="ridge start", zorder=1)
left.set(xlabel="spread of the starting coefficients", ylabel="objective at the end")
left.legend()

worst, shares = ends[reached.argmax()], np.linspace(0, 1, 301)
walk = [objective(worst + share * (uncut - worst)) for share in shares]
right.plot(shares, walk, color="black")
right.plot(0, walk[0], "o", 1, walk[-1], "o")
right.set(xlabel="share of the way from the worst end to our fit", ylabel="objective")
plt.show()

# %% [markdown]
# A start near zero is trapped. To leave zero, an interval must pay the steep part of the
# MCP at once, while the loss improves only gradually: that is the hill on the right.
# Starts far from zero begin on the flat part of the MCP, as the ridge fit does, and end
# near its value, though not all in the same valley.
#
# So **the start is part of the method**. The estimate is the local minimum that the
# ridge fit leads to, and nothing proves it to be the lowest. For the same reason the two
# solvers can disagree on an interval that is a close call.
#
# ## The path over $\lambda_1$
#
# So far $\lambda_1$ was given. Let us fit a whole range of values, each from the ridge
# start.

# %%
path_sparsity = np.linspace(0, 0.036, 25)
models = [clone(model).set_params(sparsity=s) for s in path_sparsity]
path = [each.fit(X, y) for each in models]
path_curves = np.array([fit.coef_function(t) for fit in path])

# %% [markdown]
# Each row of a panel is one fit, with grey where it is exactly zero. The strip on top is
# the truth. White is nearly zero, but not exactly. Look for the rows whose grey comes
# closest to the strip's.

# %% tags=["hide-input"]
fig, axes = plt.subplots(
    2, 3, figsize=(8.5, 3.8), sharex=True, sharey="row", height_ratios=[1, 12]
)
colours = dict(cmap=plt.get_cmap("RdBu_r"), vmin=-2, vmax=2)
for k, (strip, ax) in enumerate(axes.T):
    strip.pcolormesh(t, [0, 1], np.ma.masked_equal([truth[k]] * 2, 0), **colours)
    strip.set(
        title=rf"$\beta_{k}(t)$", yticks=[0.5], yticklabels=["truth"], facecolor="0.8"
    )
    masked = np.ma.masked_equal(path_curves[:, k], 0)
    image = ax.pcolormesh(t, path_sparsity, masked, **colours)
    ax.set(xlabel="t", facecolor="0.8")
axes[1, 0].set_ylabel(r"sparsity $\lambda_1$")
fig.colorbar(image, ax=axes, label="value of the effect", extend="both")
plt.show()

# %% [markdown]
# With a small $\lambda_1$ nothing is zero. Then the null regions open, while the colours
# outside them hardly fade, because the MCP does not shrink what is large. Further up,
# the grey eats into the real effects, and then they vanish abruptly: the fit has dropped
# into another valley. In every row,
# where $\beta_0$ is grey the interactions are grey too. That is the hierarchy.
#
# In a running notebook, the slider draws one row of the figure as curves. What is the
# largest $\lambda_1$ at which all the true bumps survive?


# %% tags=["widget", "nbval-ignore-output"]
def show_fit(value):
    axes = clone(model).set_params(sparsity=value).fit(X, y).plot()
    for ax, true_curve in zip(axes, truth, strict=True):
        ax.plot(t, true_curve, ":", color="black")
    plt.show()


slider = FloatSlider(
    sparsity,
    min=0,
    max=0.036,
    step=0.001,
    description="λ₁",
    readout_format=".3f",
)
show_with_slider(show_fit, value=slider)

# %% [markdown]
# ## How tuning chooses
#
# With real data there is no strip of truth to match. Nor can the objective choose, since
# it is always lowest with no penalty at all. The paper fits a grid of $(\lambda_1, \eta)$
# and keeps the pair with the lowest check loss on a separate validation sample. In
# `SHLoSCV` that procedure is `rule="min", refit_support=False`.

# %%
X_val, y_val, _ = simulate(1, 1, n=500, quantile=quantile, seed=random)
tuned = SHLoSCV(rule="min", refit_support=False, progress=False, **settings)
tuned.fit(X, y, X_val=X_val, y_val=y_val)
print(f"chosen: λ₁ = {tuned.sparsity_:.2g}, η = {tuned.roughness_:.0e}")

# %% [markdown]
# On the left is the validation loss along the path that we have just drawn. Is too much
# sparsity as harmless as too little? On the right is the grid that `SHLoSCV` searched.
# Each cell is one fit, and the lighter it is, the better it predicts.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), width_ratios=[2, 3])
held_out = [check_loss(y_val - fit.predict(X_val), quantile).mean() for fit in path]
left.plot(path_sparsity, held_out, ".-")
left.set(xlabel=r"sparsity $\lambda_1$", ylabel="validation loss")
tuned.plot_tuning(right)
plt.show()

# %% [markdown]
# The valley is broad and shallow on the side of too little sparsity, and ends in a cliff
# where real effects vanish. Small wiggles in a null region cost little in prediction, so
# the lowest point is partly a matter of luck, and it need not be the sparsest good fit.
# That is why the package by default takes the sparsest fit whose loss is within one
# standard error, and within 3%, of the lowest (`rule="1se"`). Exercise 3 tries it. The
# default then trims the fading tails, and fits what is left once more without the MCP
# (`refit_support=True`).
#
# A grid costs much less than its fits would cost one by one. For each $\eta$, `SHLoSCV`
# climbs through $\lambda_1$, starts each fit from the one before, and leaves out the
# columns that have vanished. It stops each fit as soon as it is good enough to be ranked,
# and then fits the winner afresh, in full. The direction matters: going down from a large
# $\lambda_1$ would start in the trap at zero.
#
# ## Recap
#
# - MM and LQA replace each corner by a parabola above it. Each step is then a weighted
#   ridge regression, and goes downhill.
# - LQA shrinks norms towards zero without reaching it, so the paper ends with a cutoff.
# - The Newton solver rounds the corners and corrects MM's curvature with a dual vector.
#   It needs far fewer steps of the same kind.
# - The objective is not convex. Zero can be a trap, and the ridge start avoids it.
# - Held-out loss chooses $\lambda_1$ and $\eta$. It punishes too much sparsity far more
#   than too little.
#
# ## Exercises
#
# ### Exercise 1
#
# The paper says that the value of the cutoff is not crucial. Apply cutoffs from
# $10^{-6}$ to $0.1$ to `uncut`. How do the share of zero coefficients and the objective
# change?

# %% [markdown] tags=["solution"]
# **Solution.** The objective hardly notices a small cutoff, and suffers once the cutoff
# reaches coefficients that matter. The share of zeros is more sensitive: the estimate
# fades gradually at the edge of a null region, so the cutoff decides where the edge is.

# %% tags=["solution"]
for cutoff in [1e-6, 1e-4, 1e-3, 1e-2, 1e-1]:
    cut = np.where(np.abs(uncut) < cutoff, 0.0, uncut)
    zeros = np.mean(cut[:n_splines] == 0)
    print(f"cutoff {cutoff:.0e}: {zeros:.0%} zeros, objective {objective(cut):.3f}")

# %% [markdown]
# ### Exercise 2
#
# With `concavity=np.inf` the MCP becomes the lasso penalty $\lambda u$, and every local
# minimum is a global one. Why not always use it? Fit it at `sparsity` and at fractions
# of that. Compare the validation loss and the share of $\beta_0$ that is not zero with
# those of the MCP.

# %% [markdown] tags=["solution"]
# **Solution.** The lasso has the slope that the MCP has at zero, but everywhere. So if
# zero is a trap for the MCP, it is the lasso's best fit at the same $\lambda_1$. A much
# smaller $\lambda_1$ brings the effects back. But while it is strong enough to clear the
# null regions it also shrinks the real effects, and predicts worse. Local minima are the
# price of doing both jobs well.

# %% tags=["solution"]
for concavity, fraction in [
    (6, 1),
    (np.inf, 1),
    (np.inf, 0.1),
    (np.inf, 0.03),
    (np.inf, 0.01),
]:
    fit = clone(model).set_params(concavity=concavity, sparsity=fraction * sparsity)
    loss = check_loss(y_val - fit.fit(X, y).predict(X_val), quantile).mean()
    share = sum(end - start for start, end in fit.support_["curve"])
    name = "MCP" if concavity < np.inf else "lasso"
    print(
        f"{name:5} λ₁ = {fit.sparsity_:<6.2g} loss {loss:.2f}, not zero on {share:.0%}"
    )

# %% [markdown]
# ### Exercise 3
#
# How much of the choice is luck? Keep the training sample, draw four new validation
# samples, and tune on each with `rule="min"` and `rule="1se"`. Compare the chosen
# $\lambda_1$, and the share of the true null regions that is found. The paper calls
# this share the functional true negative rate (fTNR), and `criteria(fit, scenario=1)`
# gives it for each function.

# %% [markdown] tags=["solution"]
# **Solution.** Any change down a column comes from the validation sample alone. The
# one-standard-error rule never picks a grid point with fewer zeros than the lowest has,
# so its fTNR tends to be higher. A few samples cannot say whether that pays;
# [the simulation study](06_simulations.ipynb) has many.

# %% tags=["solution"]
for _ in range(4):
    X_new, y_new, _ = simulate(1, 1, n=500, quantile=quantile, seed=random)
    choices = []
    for rule in ["min", "1se"]:
        fit = clone(tuned).set_params(rule=rule).fit(X, y, X_val=X_new, y_val=y_new)
        found = criteria(fit, scenario=1).filter(like="fTNR_beta").mean()
        choices.append(f"{rule}: λ₁ = {fit.sparsity_:.3f}, fTNR {found:.2f}")
    print(*choices, sep="    ")
