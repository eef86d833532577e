"""SciPy, with hand-written NumPy derivatives, on the problems of bench/scipy.ts.

Reads a line {"name", "value"} for each problem, and answers with its time. The time is that of
the loosest tolerance at which SciPy comes within ACCURACY of that value and of feasibility.
"""
import json
import statistics
import sys
import time

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import Bounds, least_squares, minimize
from scipy.special import expit

ACCURACY = 1e-8
INF = np.inf
A = np.array


def wave(n, phase=0):
    i = np.arange(n, dtype=float)
    return np.sin(1.7 * i * i + i + 1 + phase)


def problem(x0, fun, lower=None, upper=None, eq=None, ineq=None, method="SLSQP"):
    """`fun` returns the value and gradient. Constraints are (values, Jacobian), = 0 or >= 0."""
    rows = [{"type": kind, "fun": pair[0], "jac": pair[1]} for kind, pair in [("eq", eq), ("ineq", ineq)] if pair]
    bounds = None if lower is None else Bounds(lower, INF if upper is None else upper)
    return dict(fun=fun, x0=A(x0, dtype=float), jac=True, bounds=bounds, constraints=rows, method=method)


def linear(matrix, limit):
    matrix = A(matrix, dtype=float)
    return lambda x: matrix @ x - limit, lambda x: matrix


def torsion(side=200):
    h = 1 / (side + 1)
    edge = h * np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1))
    cap, v = np.minimum.outer(edge, edge).ravel(), np.zeros((side + 2, side + 2))

    def fun(x):
        v[1:-1, 1:-1] = x.reshape(side, side)
        bend = (4 * v[1:-1, 1:-1] - v[2:, 1:-1] - v[:-2, 1:-1] - v[1:-1, 2:] - v[1:-1, :-2]).ravel()
        return x @ bend / 2 - 5 * h * h * x.sum(), bend - 5 * h * h

    return problem(np.zeros(side * side), fun, -cap, cap, method="L-BFGS-B")


def logistic(rows=5000, columns=200):
    data = wave(rows * columns).reshape(rows, columns)
    y = np.sign(data @ wave(columns, 1) + 8 * wave(rows, 2))

    def fun(w):
        margin = -y * (data @ w)
        return np.logaddexp(0, margin).mean(), (-y * expit(margin)) @ data / rows

    return problem(np.zeros(columns), fun, -0.25, 0.25, method="L-BFGS-B")


def chain(links=200):
    k, t, scale = links - 1, np.arange(1, links) / links, (links / 2) ** 2
    slope, i = np.r_[np.zeros(k), np.full(k, 1 / k)], np.arange(k)

    def steps(z):
        return np.diff(z[:k], prepend=0, append=1), np.diff(z[k:], prepend=0, append=0)

    def lengths(z):
        dx, dy = steps(z)
        return scale * (dx * dx + dy * dy) - 1

    def jacobian(z):
        matrix = np.zeros((links, 2 * k))
        for start, d in zip([0, k], steps(z)):
            matrix[i, start + i], matrix[i + 1, start + i] = 2 * scale * d[:-1], -2 * scale * d[1:]
        return matrix

    return problem(np.r_[t, 3 * t * (t - 1)], lambda z: (slope @ z, slope), eq=(lengths, jacobian))


def portfolio(n=300):
    loadings = 0.5 + wave(10 * n).reshape(n, 10)
    risk = 0.01 * loadings @ loadings.T + np.diag(0.05 + 0.04 * wave(n, 1))

    def fun(w):
        pull = risk @ w
        return w @ pull, 2 * pull

    floor = linear([0.08 + 0.05 * wave(n, 2)], 0.11)
    return problem(np.full(n, 1 / n), fun, 0, eq=linear([np.ones(n)], 1), ineq=floor)


def classifier(rows=4000, features=80, classes=6):
    data = wave(rows * features).reshape(rows, features)
    truth = np.eye(classes)[np.floor(1e4 * np.abs(wave(rows, 1))).astype(int) % classes]

    def fun(w):
        scores = data @ w.reshape(features, classes)
        shifted = scores - scores.max(axis=1)[:, None]
        odds = np.exp(shifted)
        sums = odds.sum(axis=1)
        value = np.log(sums).sum() - np.vdot(shifted, truth) + w @ w / 2
        return value, (data.T @ (odds / sums[:, None] - truth)).ravel() + w

    return problem(np.zeros(features * classes), fun, method="L-BFGS-B")


def unmixing(channels=3000, sources=200):
    spectra, measured = wave(channels * sources).reshape(channels, sources) ** 2, 3 + wave(channels, 1)

    def fun(x):
        miss = spectra @ x - measured
        return miss @ miss, 2 * miss @ spectra

    return problem(np.zeros(sources), fun, 0, method="L-BFGS-B")


def spectrum(points=30000):
    t = 10 * np.arange(points) / points

    def line(height, centre, width):
        """Its values, and its three slopes."""
        u = (t - centre) / width
        shape = 1 / (1 + u * u)
        pull = 2 * height / width * u * shape * shape
        return height * shape, [shape, pull, pull * u]

    seen = line(5, 3, 0.4)[0] + line(2, 6.5, 0.9)[0] + 0.5 + 0.1 * wave(points)
    return dict(
        fun=lambda p: line(*p[:3])[0] + line(*p[3:6])[0] + p[6] - seen,
        jac=lambda p: np.column_stack([*line(*p[:3])[1], *line(*p[3:6])[1], np.ones(points)]),
        x0=A([3, 3.3, 1, 3, 6, 1, 0]), method="lm", constraints=[])


def factors(side=200, rank=8):
    left, right = (wave(side * rank, phase).reshape(side, rank) for phase in (2, 3))
    target = left @ right.T + 0.2 * wave(side * side).reshape(side, side)

    def fun(x):
        u, v = x.reshape(2, side, rank)
        miss = u @ v.T - target
        return np.vdot(miss, miss) + x @ x, 2 * (np.r_[miss @ v, miss.T @ u].ravel() + x)

    return problem(wave(2 * side * rank, 1), fun, method="L-BFGS-B")


def entropy(outcomes=300, moments=10):
    features = wave(moments * outcomes).reshape(moments, outcomes)
    moments = linear(features, features @ (1.5 + wave(outcomes, 1)))
    return problem(np.ones(outcomes), lambda p: (p @ np.log(p), 1 + np.log(p)), 1e-9, eq=moments)


def support_vectors(count):
    east, north, noise = (wave(3 * count, phase)[(phase - 1) * count:phase * count] for phase in (1, 3, 2))
    side = np.sign(north - np.sin(3 * east) + noise / 2)
    kernel = np.outer(side, side) * np.exp(-np.hypot(east[:, None] - east, north[:, None] - north))

    def fun(a):
        margins = kernel @ a
        return a @ (margins / 2 - 1), margins - 1

    return problem(np.zeros(count), fun, 0, 2, method="L-BFGS-B")


def gaussian_process(count):
    t = (np.arange(count) + wave(count, 1) / 3) / 25
    seen = np.cos(t) + np.sin(2.3 * t) + wave(count) / 4
    squares, eye = (t[:, None] - t) ** 2, np.eye(count)

    def fun(x):
        variance, length, noise = np.exp(x)
        smooth = variance * np.exp(squares / (-2 * length * length))
        root = cho_factor(smooth + noise * eye, check_finite=False)
        inverse = cho_solve(root, eye, check_finite=False)
        weights = inverse @ seen
        pull = (inverse - np.outer(weights, weights)) / 2
        shares = pull * smooth
        slopes = [shares.sum(), np.vdot(shares, squares) / length ** 2, noise * np.trace(pull)]
        return seen @ weights / 2 + np.log(np.diag(root[0])).sum(), A(slopes)

    return problem(np.zeros(3), fun, method="L-BFGS-B")


LARGE = {make.__name__: make for make in [torsion, logistic, chain, portfolio, classifier, unmixing, spectrum, factors, entropy]}
LARGE.update({
    "large logistic": lambda: logistic(50000, 250),
    "large classifier": lambda: classifier(25000, 160, 8),
    "large unmixing": lambda: unmixing(8000, 1200),
    "tall spectrum": lambda: spectrum(400000),
    "support vectors": lambda: support_vectors(2500),
    "Gaussian process": lambda: gaussian_process(700),
})


def others(x):
    """For each element, the product of the rest."""
    return x.prod() / x


def hock_schittkowski():
    h35, q43 = A([[4.0, 2, 2], [2, 4, 0], [2, 0, 2]]), A([[1.0, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
    l43, d43, c43 = A([[1.0, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]]), A([1.0, 1, 2, 1]), A([-5.0, -5, -21, 7])
    c35 = A([8.0, 6, 4])

    def spread(fun):
        return lambda x: fun(*x.tolist())

    def f(value, gradient):
        return spread(lambda *x: (value(*x), A(gradient(*x), dtype=float)))

    def c(values, jacobian):
        return spread(lambda *x: A(values(*x))), spread(lambda *x: A(jacobian(*x), dtype=float))

    return {
        "1": problem([-2, 1], f(lambda a, b: 100 * (b - a * a) ** 2 + (1 - a) ** 2,
                                lambda a, b: [-400 * a * (b - a * a) - 2 * (1 - a), 200 * (b - a * a)]), [-INF, -1.5]),
        "6": problem([-1.2, 1], f(lambda a, b: (1 - a) ** 2, lambda a, b: [2 * a - 2, 0]),
                     eq=c(lambda a, b: [10 * (b - a * a)], lambda a, b: [[-20 * a, 10]])),
        "7": problem([2, 2], f(lambda a, b: np.log1p(a * a) - b, lambda a, b: [2 * a / (1 + a * a), -1]),
                     eq=c(lambda a, b: [(1 + a * a) ** 2 + b * b - 4], lambda a, b: [[4 * a * (1 + a * a), 2 * b]])),
        "10": problem([-10, 10], f(lambda a, b: a - b, lambda a, b: [1, -1]),
                      ineq=c(lambda a, b: [1 - 3 * a * a + 2 * a * b - b * b], lambda a, b: [[2 * b - 6 * a, 2 * a - 2 * b]])),
        "14": problem([2, 2], f(lambda a, b: (a - 2) ** 2 + (b - 1) ** 2, lambda a, b: [2 * a - 4, 2 * b - 2]),
                      eq=linear([[1, -2]], -1), ineq=c(lambda a, b: [1 - a * a / 4 - b * b], lambda a, b: [[-a / 2, -2 * b]])),
        "21": problem([-1, -1], f(lambda a, b: a * a / 100 + b * b - 100, lambda a, b: [a / 50, 2 * b]),
                      [2, -50], 50, ineq=linear([[10, -1]], 10)),
        "28": problem([-4, 1, 1], f(lambda a, b, z: (a + b) ** 2 + (b + z) ** 2,
                                    lambda a, b, z: [2 * (a + b), 2 * (a + 2 * b + z), 2 * (b + z)]), eq=linear([[1, 2, 3]], 1)),
        "35": problem([0.5] * 3, lambda x: (9 + x @ (h35 @ x / 2 - c35), h35 @ x - c35), 0, ineq=linear([[-1, -1, -2]], -3)),
        "39": problem([2] * 4, f(lambda a, *_: -a, lambda *_: [-1, 0, 0, 0]),
                      eq=c(lambda a, b, y, z: [b - a ** 3 - y * y, a * a - b - z * z],
                           lambda a, b, y, z: [[-3 * a * a, 1, -2 * y, 0], [2 * a, -1, 0, -2 * z]])),
        "40": problem([0.8] * 4, lambda x: (-x.prod(), -others(x)),
                      eq=c(lambda a, b, y, z: [a ** 3 + b * b - 1, a * a * z - y, z * z - b],
                           lambda a, b, y, z: [[3 * a * a, 2 * b, 0, 0], [2 * a * z, 0, -1, a * a], [0, -1, 0, 2 * z]])),
        "43": problem([0] * 4, lambda x: (x @ (d43 * x + c43), 2 * d43 * x + c43),
                      ineq=(lambda x: A([8, 10, 5]) - q43 @ (x * x) - l43 @ x, lambda x: -2 * q43 * x - l43)),
        "65": problem([-5, 5, 0], f(lambda a, b, z: (a - b) ** 2 + (a + b - 10) ** 2 / 9 + (z - 5) ** 2,
                                    lambda a, b, z: [2 * (a - b) + 2 * (a + b - 10) / 9, 2 * (b - a) + 2 * (a + b - 10) / 9, 2 * z - 10]),
                      [-4.5, -4.5, -5], [4.5, 4.5, 5], ineq=(lambda x: 48 - x @ x, lambda x: -2 * x)),
        "71": problem([1, 5, 5, 1], f(lambda a, b, y, z: a * z * (a + b + y) + y,
                                      lambda a, b, y, z: [z * (2 * a + b + y), a * z, a * z + 1, a * (a + b + y)]),
                      1, 5, eq=(lambda x: x @ x - 40, lambda x: 2 * x), ineq=(lambda x: x.prod() - 25, others)),
        "78": problem([-2, 1.5, 2, -1, -1], lambda x: (x.prod(), others(x)),
                      eq=c(lambda a, b, u, v, w: [a * a + b * b + u * u + v * v + w * w - 10, b * u - 5 * v * w, a ** 3 + b ** 3 + 1],
                           lambda a, b, u, v, w: [[2 * a, 2 * b, 2 * u, 2 * v, 2 * w], [0, u, b, -5 * w, -5 * v], [3 * a * a, 3 * b * b, 0, 0, 0]])),
    }


def timed(case, tolerance):
    options = {"ftol": tolerance, "maxiter": 100000}
    if case["method"] == "L-BFGS-B":
        options.update(gtol=0, maxfun=100000)
    start = time.perf_counter()
    if case["method"] == "lm":
        result = least_squares(case["fun"], case["x0"], case["jac"], method="lm", ftol=max(tolerance, 1e-15))
        result.fun = 2 * result.cost
    else:
        result = minimize(**case, options=options)
    return time.perf_counter() - start, result


def error(case, result, value):
    misses = [np.max(np.abs(row["fun"](result.x)) if row["type"] == "eq" else -row["fun"](result.x)) for row in case["constraints"]]
    return max([abs(result.fun - value) / (abs(value) if abs(value) > 1e-12 else 1), *misses])


def main():
    small = hock_schittkowski()
    for line in sys.stdin:
        asked = json.loads(line)
        name = asked["name"]
        case = small.get(name) or LARGE[name]()
        for tolerance in 10.0 ** np.arange(-6, -17, -1):
            seconds, result = timed(case, tolerance)
            if error(case, result, asked["value"]) <= ACCURACY:
                break
        times = [timed(case, tolerance)[0] for _ in range(max(2, min(200, int(1 / seconds))))]
        answer = {"method": case["method"], "seconds": statistics.median([seconds, *times]), "error": error(case, result, asked["value"])}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
