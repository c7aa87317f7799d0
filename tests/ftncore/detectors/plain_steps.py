"""Plain programs of the detectors, on numbers that count. Each takes one frame.

`z` is the matched-filter output and `lags` are G's, both over the noise variance. Whatever is
computed with NumPy or with bare floats is designed offline, and is not counted.
"""

import cmath
import itertools
import math

from tests.counting import (
    Number,
    dot,
    exp,
    floor,
    largest,
    log,
    nearest_odd,
    same,
    sqrt,
    total,
    values_of,
)


def _rails(x, pam):
    return [x.real, x.imag] if pam.rail and pam.dimensions == 2 else [x]


def slicer(x, pam):
    if not pam.rail:
        weights = [dot(p, x) - Number(abs(p) ** 2 / 2) * 1 for p in pam.points.tolist()]
        return Number(pam.points[values_of(weights).index(largest(weights).value)].item())
    top = Number(pam.rail.order - 1)
    parts = [min(max(nearest_odd(part), -top), top).value for part in _rails(x, pam)]
    return Number(complex(*parts) if parts[1:] else parts[0])


def weights_of(mean, precision, points):
    return [dot(p, mean) - precision * (abs(p) ** 2 / 2) for p in points.tolist()]


def with_priors(weights, labels, priors):
    for bit, prior in enumerate(priors):
        weights = [w - prior if own[bit] else w for w, own in zip(weights, labels, strict=True)]
    return weights


def chances_of(weights):
    best = largest(weights)
    return [exp(weight - best) for weight in weights]


def llrs_of(chances, labels, priors=()):
    found = []
    for bit, column in enumerate(labels.T):
        zeros, ones = (total(itertools.compress(chances, column == each)) for each in (0, 1))
        found.append(log(zeros / (ones if ones.value else Number(1e-300))))
        found[-1] = found[-1] - priors[bit] if priors else found[-1]
    return found


def demapper(mean, precision, pam, priors=()):
    part, found = pam.rail or pam, []
    for number, rail in enumerate(_rails(mean, pam)):
        own = priors[number * part.bits_per_symbol :][: part.bits_per_symbol]
        weights = with_priors(weights_of(rail, precision, part.points), part.labels, own)
        found += llrs_of(chances_of(weights), part.labels, own)
    return found


def moments(weights, points):
    chances, points = chances_of(weights), points.tolist()
    scale = 1 / total(chances)
    mean = total(c * p for c, p in zip(chances, points, strict=True)) * scale
    square = total(c * abs(p) ** 2 for c, p in zip(chances, points, strict=True))
    return mean, square * scale - dot(mean, mean)


def soft_symbol(pam, priors):
    """Its mean, and its variance for each real dimension."""
    part, bits = pam.rail or pam, (pam.rail or pam).bits_per_symbol
    found = [
        moments(with_priors([Number(0)] * part.order, part.labels, priors[at:][:bits]), part.points)
        for at in range(0, len(priors), bits)
    ]
    means, variances = map(values_of, zip(*found, strict=True))
    return Number(complex(*means) if means[1:] else means[0]), Number(
        sum(variances) / pam.dimensions
    )


def factorise(lags, sites):
    """G + diag(sites) = LDLᴴ: L by row and column, and the inverse pivots."""
    lower, inverses, memory = [], [], len(lags) - 1
    for n, site in enumerate(sites):
        row, scaled, pivot = {}, {}, lags[0].real + site
        for column in range(max(0, n - memory), n):
            entry = lags[n - column]
            for k in scaled:
                entry -= scaled[k] * lower[column][k].conjugate()
            scaled[column], row[column] = entry, entry * inverses[column]
            pivot -= dot(entry, row[column])
        lower.append(row)
        inverses.append(1 / pivot)
    return lower, inverses


def _below(lower, n):
    return [m for m in range(n + 1, min(len(lower), n + 1 + len(lower[-1]))) if n in lower[m]]


def forward(lower, x):
    x = list(x)
    for n, row in enumerate(lower):
        for column, entry in row.items():
            x[n] -= entry * x[column]
    return x


def solve(factors, x, decide=lambda n, value: value):
    (lower, inverses), x = factors, forward(factors[0], x)
    for n in reversed(range(len(x))):
        value = x[n] * inverses[n]
        for m in _below(lower, n):
            value -= lower[m][n].conjugate() * x[m]
        x[n] = decide(n, value)
    return x


def invert(factors, reach=0):
    """Takahashi's recursion: the inverse's entries near its diagonal."""
    (lower, inverses), found = factors, {}
    zero = 0 * lower[1][0].value  # complex if the matrix is
    for n in reversed(range(len(lower))):
        below, own = _below(lower, n), inverses[n]
        for i in range(n + 1, min(len(lower), n + 1 + max(reach, len(below)))):
            found[i, n] = -total(found[i, j] * lower[j][n] for j in below)
            found[n, i] = found[i, n].conjugate()
        for j in below:
            own -= dot(lower[j][n], found[j, n])
        found[n, n] = Number(own.value + zero)
    return found


def cavities(z, lags, site_means, sites):
    factors = factorise(lags, sites)
    covariances = invert(factors)
    means = solve(factors, [a + b for a, b in zip(z, site_means, strict=True)])
    marginals = [1 / covariances[n, n].real for n in range(len(z))]
    return [
        (mean * marginal - site_mean, marginal - site)
        for mean, marginal, site_mean, site in zip(means, marginals, site_means, sites, strict=True)
    ]


def mmse_design(lags, pam, symbols):
    site = Number(1 / pam.symbol_variance)
    factors = factorise(lags, [site] * symbols)
    covariances = invert(factors)
    marginals = [1 / covariances[n, n].real for n in range(symbols)]
    return factors, marginals, [each - site for each in marginals]


def mmse(z, design, pam):
    factors, marginals, precisions = design
    estimates = zip(solve(factors, z), marginals, precisions, strict=True)
    return [llr for x, marginal, own in estimates for llr in demapper(x * marginal, own, pam)]


def _by_symbol(priors, pam):
    bits = pam.bits_per_symbol
    return [priors[at : at + bits] for at in range(0, len(priors), bits)]


def turbo_mmse(z, lags, pam, priors):
    priors = _by_symbol(priors, pam)
    soft = [soft_symbol(pam, own) for own in priors]
    sites = [1 / Number(min(variance.value, pam.symbol_variance)) for _, variance in soft]
    found = cavities(z, lags, [m * site for (m, _), site in zip(soft, sites, strict=True)], sites)
    return [llr for own, p in zip(found, priors, strict=True) for llr in demapper(*own, pam, p)]


def dfe_design(lags, pam, symbols):
    site = Number(1 / pam.symbol_variance)
    factors = factorise(lags, [site] * symbols)
    pivots = [1 / each for each in factors[1]]
    precisions = [each - site for each in pivots]
    return factors, pivots, precisions, [a / b for a, b in zip(pivots, precisions, strict=True)]


def dfe(z, design, pam):
    (factors, pivots, precisions, gains), llrs = design, {}

    def decide(n, biased):
        llrs[n] = demapper(biased * pivots[n], precisions[n], pam)
        return slicer(biased * gains[n], pam)

    solve(factors, z, decide)
    return [llr for n in sorted(llrs) for llr in llrs[n]]


def ep(z, lags, pam, iterations, linear, damping=0.2):
    """`linear` are the LLRs of MMSE, which bound its own."""
    zero = Number(0j if pam.dimensions == 2 else 0)
    means, sites = [zero] * len(z), [Number(1 / pam.symbol_variance)] * len(z)
    for _ in range(iterations):
        for n, (mean, precision) in enumerate(cavities(z, lags, means, sites)):
            expected, variance = moments(weights_of(mean, precision, pam.points), pam.points)
            sharpness = 1 / max(Number(variance.value / pam.dimensions), Number(5e-7))
            share = damping * (sharpness > precision)
            means[n] += share * (expected * sharpness - mean - means[n])
            sites[n] += share * (sharpness - precision - sites[n])
    llrs = [llr for own in cavities(z, lags, means, sites) for llr in demapper(*own, pam)]
    return [
        min(max(llr, min(bound, Number(0)) - 3), max(bound, Number(0)) + 3)
        for llr, bound in zip(llrs, linear, strict=True)
    ]


def fft(x, sign=-1):
    if len(x) == 1:
        return x
    even, odd = fft(x[::2], sign), fft(x[1::2], sign)
    odd = [each * cmath.exp(sign * 2j * math.pi * k / len(x)) for k, each in enumerate(odd)]
    return [a + b for a, b in zip(even, odd, strict=True)] + [
        a - b for a, b in zip(even, odd, strict=True)
    ]


def fde(z, gains, pam, precision):
    """Of a circular frame, whose filter has these gains."""
    filtered = fft([each * gain for each, gain in zip(fft(z), gains, strict=True)], 1)
    scale = (precision + 1 / pam.symbol_variance) / len(z)
    return [llr for each in filtered for llr in demapper(each * scale, Number(precision), pam)]


def levinson(z, lags):
    """Solves the Hermitian Toeplitz system."""
    predictor, power, x = [Number(lags[0].value / abs(lags[0].value))], lags[0].real, []
    for n in range(len(z)):
        if n:
            step = -total(lags[n - k] * predictor[k] for k in range(n)) / power
            padded = [*predictor, Number(0 * step.value)]
            predictor = [
                a + step * b.conjugate() for a, b in zip(padded, padded[::-1], strict=True)
            ]
            power *= 1 - dot(step, step)
        step = (z[n] - total(lags[n - k] * x[k] for k in range(n))) / power
        x.append(Number(0 * step.value))
        x = [a + step * b.conjugate() for a, b in zip(x, predictor[::-1], strict=True)]
    return x


def go_back(z, lags, pam, depth):
    z, decided = [each * (1 / lags[0].value.real) for each in z], {}
    lags = [Number(each.value / lags[0].value.real) for each in lags]

    def decide(n, window):
        rest = z[n]
        for m in (m for m in window if m != n and abs(m - n) < len(lags)):
            rest -= (lags[n - m] if m < n else lags[m - n].conjugate()) * decided[m]
        decided[n] = slicer(rest, pam)

    for newest in range(len(z)):
        window = range(max(0, newest - depth), newest + 1)
        for n in (newest, *(window if depth else ())):
            decide(n, window)
        for lag in range(1, min(len(lags), len(z) - window[0])) if newest >= depth else ():
            z[window[0] + lag] -= lags[lag] * decided[window[0]]
    return [decided[n] for n in range(len(z))]


def product(z, lags, x):
    """z − Gx."""
    found = []
    for n, rest in enumerate(z):
        for m in range(max(0, n - len(lags) + 1), min(len(z), n + len(lags))):
            rest -= (lags[n - m] if m <= n else lags[m - n].conjugate()) * x[m]
        found.append(rest)
    return found


def autoregression(covariances, symbols, memory):
    """Levinson's recursion for a covariance that changes; returns the band of its precision."""
    one, band, later = covariances[0, 0] / covariances[0, 0].real, {}, None
    for n in reversed(range(symbols)):
        taps, power = [one], covariances[n, n].real
        ours = [([one], power)]
        for k in range(1, min(memory, symbols - 1 - n) + 1):
            theirs, their_power = later[k - 1]
            shared = total(theirs[i] * covariances[n + 1 + i, n] for i in range(k))
            ahead, behind = shared.conjugate() / their_power, shared / power
            taps.append(Number(0 * one.value))
            backward = [-behind] + [theirs[i] - behind * taps[i + 1] for i in range(k)]
            taps = [one] + [taps[i + 1] - ahead * theirs[i] for i in range(k)]
            ours.append((backward, their_power - dot(shared, behind)))
            power -= dot(shared.conjugate(), ahead)
        for i, tap in enumerate(taps):
            weight = tap.conjugate() / power
            for j in range(i + 1):
                band[n + i, n + j] = band.get((n + i, n + j), 0 * one.value) + weight * taps[j]
        later = ours
    return band


def branch_table(lags, points, earlier, is_exponential):
    """For each state, newest symbol last, and each point: the ISI's part of the branch metric."""
    table = {}
    for state in itertools.product(range(len(points)), repeat=len(lags) - 1):
        past = [points[s] * (lag < earlier) for lag, s in enumerate(reversed(state))]
        isi = total(lag * each for lag, each in zip(lags[1:], past, strict=True))
        metrics = [-dot(point, isi) for point in points]
        table[state] = list(map(exp, metrics)) if is_exponential else metrics
    return table


def bcjr(z, lags, pam, table_at, priors=()):
    """In the probability domain. `table_at` gives a symbol's `branch_table`."""
    order, priors = range(pam.order), _by_symbol(priors, pam) or [()] * len(z)
    states = list(itertools.product(order, repeat=len(lags) - 1))
    alphas, steps = [dict.fromkeys(states, Number(1))], []
    for n, sample in enumerate(z):
        own = with_priors(weights_of(sample, lags[0].real, pam.points), pam.labels, priors[n])
        own, table, alpha = chances_of(own), table_at(n), {}
        for s in states:
            before = ((old, *s[:-1]) for old in order)
            alpha[s] = total(alphas[-1][b] * table[b][s[-1]] for b in before) * own[s[-1]]
        scale = 1 / total(alpha.values())
        alphas.append({s: each * scale for s, each in alpha.items()})
        steps.append((own, table, scale))
    beta, llrs = dict.fromkeys(states, Number(1)), []
    for n, (own, table, scale) in reversed(list(enumerate(steps))):
        chances = [total(alphas[n + 1][s] * beta[s] for s in states if s[-1] == a) for a in order]
        llrs = llrs_of(chances, pam.labels, priors[n]) + llrs
        ahead = {s: beta[s] * own[s[-1]] for s in states}
        beta = {s: total(table[s][a] * ahead[*s[1:], a] for a in order) * scale for s in states}
    return llrs


def viterbi(z, lags, pam, table_at):
    order, choices = range(pam.order), []
    scores = dict.fromkeys(itertools.product(order, repeat=len(lags) - 1), Number(0))
    for n, sample in enumerate(z):
        own, table, after = weights_of(sample, lags[0].real, pam.points), table_at(n), {}
        choices.append({})
        for s in scores:
            totals = [scores[old, *s[:-1]] + table[old, *s[:-1]][s[-1]] for old in order]
            best = largest(totals)
            choices[-1][s], after[s] = values_of(totals).index(best.value), best + own[s[-1]]
        scores = after
    state, found = max(scores, key=lambda s: scores[s].value), []
    for chosen in reversed(choices):
        found.insert(0, pam.points[state[-1]])
        state = (int(same(chosen[state]).value), *state[:-1])
    return found


def best_of(scores, count):
    """The places of the largest, by a tournament whose winner's way is played again each time."""
    size = 1 << (len(scores) - 1).bit_length()
    tree, out = [None] * size + list(range(size)), Number(-math.inf)
    scores, found = [*scores, *[out] * (size - len(scores))], []

    def play(node):
        a, b = tree[2 * node : 2 * node + 2]
        tree[node] = b if scores[b] > scores[a] else a

    for node in reversed(range(1, size)):
        play(node)
    for _ in range(count):
        found.append(tree[1])
        scores[tree[1]], node = out, size + tree[1]
        while node := node // 2:
            play(node)
    return found


def m_bcjr(y, taps, pam, count):
    """`y` and `taps` are over √(2σ²). Paths merge if they share their last L − 1 symbols."""
    zero, order, points = Number(0 * y[0].value), pam.order, pam.points.tolist()
    paths = [((number, -1), Number(not number), [zero] * len(taps)) for number in range(count)]
    steps, memory = [], len(taps) - 1
    for sample in y:
        rests = [sample - pending[0] for *_, pending in paths]
        errors = [rest - taps[0].value * p for rest in rests for p in points]
        chances = chances_of([0 - dot(error, error) for error in errors])
        weights = [paths[b // order][1] * chance for b, chance in enumerate(chances)]
        heads, merged = [], [Number(0)] * len(weights)
        for p, (past, *_) in enumerate(paths):
            alike = [same(paths[q][0] == past).value for q in range(p)]
            heads.append([*alike, 1].index(1))
        for b, weight in enumerate(weights):
            merged[heads[b // order] * order + b % order] += weight
        kept = best_of(merged, count)
        scale = 1 / total(merged[b] for b in kept)
        steps.append((weights, heads, kept, merged, scale))
        paths = [
            (
                (*past, b % order)[-(memory - 1) :],
                merged[b] * scale,
                [a + t * points[b % order] for a, t in zip(pending[1:], taps[1:], strict=True)]
                + [zero],
            )
            for b in kept
            for past, _, pending in [paths[b // order]]
        ]
    mass, llrs = [weight for _, weight, _ in paths], []
    for weights, heads, kept, merged, scale in reversed(steps):
        futures = dict.fromkeys(range(len(weights)), scale)
        futures |= {b: m / Number(merged[b].value or 1) for b, m in zip(kept, mass, strict=True)}
        shares = [w * futures[heads[b // order] * order + b % order] for b, w in enumerate(weights)]
        llrs = llrs_of([total(shares[a::order]) for a in range(order)], pam.labels) + llrs
        mass = [total(shares[p * order :][:order]) for p in range(count)]
    return llrs


def tree_search(means, variances, sways, own, points, count):
    """K-best with soft outputs. `sways[n]` is what symbol n adds to the means of the next ones."""
    order, found, levels = len(points), [], []
    paths = [(Number(0), [Number(0)] * (len(sways[0]) + 1))]
    for n, mean in enumerate(means):
        centres = [mean + pending[0] for _, pending in paths]
        scores = []
        for (score, _), centre in zip(paths, centres, strict=True):
            for m, point in enumerate(points):
                error = point - centre
                scores.append(score + own[n][m] - error * error * (0.5 / variances[n].value))
        best = largest(scores)
        chances = [exp(score - best) for score in scores]
        scale = 1 / total(chances)
        chances = [chance * scale for chance in chances]
        kept = best_of(scores, min(count, len(scores)))
        dropped = [Number(0) if b in kept else chance for b, chance in enumerate(chances)]
        found.append([total(dropped[m::order]) for m in range(order)])
        lost = [total(dropped[p * order :][:order]) for p in range(len(paths))]
        levels.append((kept, lost, sum(chances[b].value for b in kept), chances))
        paths = [
            (
                scores[b] - best,
                [a + s * points[b % order] for a, s in zip(old[1:], sways[n], strict=False)]
                + [Number(0)],
            )
            for b in kept
            for old in [paths[b // order][1]]
        ]
    masses = [levels[-1][3][b] / levels[-1][2] for b in levels[-1][0]]
    for n, (kept, lost, share, _) in reversed(list(enumerate(levels))):
        for b, mass in zip(kept, masses, strict=True):
            mass *= share
            found[n][b % order] += mass
            lost[b // order] += mass
        masses = lost
    return found


def k_best(z, factors, pam, count):
    """From the last symbol to the first, with the MMSE preprocessing that `factors` hold."""
    (lower, inverses), site, memory = factors, Number(1 / pam.symbol_variance), len(factors[0][-1])
    means = [a * b for a, b in zip(forward(lower, z), inverses, strict=True)]
    own = [weights_of(Number(0), -site, pam.points) for _ in z]
    sways = [
        [-row.get(n - lag, Number(0)) for lag in range(1, memory + 1)]
        for n, row in enumerate(lower)
    ]
    given = (each[::-1] for each in (means, inverses, sways, own))
    found = tree_search(*given, pam.points.tolist(), count)
    return [llr for chances in found[::-1] for llr in llrs_of(chances, pam.labels)]


def group_factorisation(covariance, means, weighted_means, precisions):
    """Multiply a group's Gaussian by one more for each symbol, and factorise it surest first."""
    c, left = [list(row) for row in covariance], list(range(len(means)))
    for n, (weighted_mean, precision) in enumerate(zip(weighted_means, precisions, strict=True)):
        scale = 1 / (1 + precision * c[n][n])
        step, column = (weighted_mean - precision * means[n]) * scale, list(c[n])
        means = [mean + each * step for mean, each in zip(means, column, strict=True)]
        shares = [each * precision * scale for each in column]
        c = [[c[i][j] - shares[i] * column[j] for j in left] for i in left]
    variances = []
    while left:
        left.remove(n := min(left, key=lambda i: c[i][i]))
        variances.append(c[n][n])
        for i in left:
            sway = c[i][n] / c[n][n]
            for j in left:
                c[i][j] -= sway * c[n][j]
    return variances


def window_weights(centre, odds, curvature, points):
    """Within the window the odds add up, and beyond it a parabola takes over."""
    found, steps = [], Number(len(odds))
    for point in points.tolist():
        offset = point - centre
        inside = min(max(offset, -steps), steps)
        beyond = offset - inside
        edge, size = odds[-1] if beyond > 0 else odds[0], abs(beyond)
        weight = -0.5 * beyond * edge - curvature * size * (1 + 0.5 * size)
        for step, each in enumerate(odds):
            weight -= each if inside > 2 * step - len(odds) else 0
        found.append(weight)
    return found


def table_lookup(x, table, top):
    bins, size = len(table) - 4, abs(x)
    row = min(max(floor((x + top) * (bins / (2 * top))), Number(0)), Number(bins - 1)).value
    is_negative = math.copysign(1, x.value) < 0
    row = bins + 2 - is_negative if abs(size - 1) < 0.002 else row
    row = bins + 3 * (not is_negative) if size > top - 0.002 else row
    return [same(each) for each in table[int(row)]]


def _interference(w, n, lags, column, is_toeplitz):
    def at(row):
        return w[row][column] if 0 <= row < len(w) else Number(0)

    if is_toeplitz:
        return total(lags[k] * (at(n - k) + at(n + k)) for k in range(1, len(lags)))
    return total(lags[k] * at(n + side * k) for k in range(1, len(lags)) for side in (-1, 1))


def sweeps(b, lags, top, start, count, damping=0.0, is_toeplitz=True):
    """Of the low-rank solver, with Nesterov's momentum, on a G with a unit diagonal."""
    w, last, age, memory = [list(row) for row in start], list(start), 0, len(lags) - 1
    for _ in range(count):
        moved, agreement = Number(0), Number(0)
        for n in sorted(range(len(b)), key=lambda n: n % (memory + 1)):
            pull = []
            for k, old in enumerate(w[n]):
                pull.append((0 if k else b[n]) - _interference(w, n, lags, k, is_toeplitz))
                pull[k] = pull[k] + damping * old if damping else pull[k]
            length = sqrt(total(each * each for each in pull))
            scale = min(max(length * (1 / (1 + damping)), Number(1)), Number(top)) / length
            best = [each * scale for each in pull]
            moves = [new - old for new, old in zip(best, w[n], strict=True)]
            moved = max(moved, *map(abs, moves))
            along = total(m * (new - old) for m, new, old in zip(moves, best, last[n], strict=True))
            agreement, w[n] = agreement + along * min(length.value, 1), best
        age = 0 if agreement.value < 0 else age + 1
        pairs = (zip(new, old, strict=True) for new, old in zip(w, last, strict=True))
        w, last = [[a + age / (age + 3) * (a - old) for a, old in row] for row in pairs], w
    return last


def duality_gap(w, b, lags, top, shift):
    """Over the objective, from the multipliers that W suggests."""
    gap, objective, multipliers, residuals = Number(0), Number(0), [], []
    for n, (a, *rest) in enumerate(w):
        first, *others = (_interference(w, n, lags, k, True) for k in range(len(w[n])))
        pull = b[n] - first
        length = sqrt(total(each * each for each in (pull, *others)))
        spread = total(each * each for each in rest)
        coupling = total(x * y for x, y in zip(rest, others, strict=True))
        clipped = min(max(length, Number(1)), Number(top))
        d = length / clipped - 1 + shift * (clipped is not length)
        diagonal = 1 + d
        multipliers.append(d)
        residuals.append(diagonal * a - pull)
        gap += diagonal * spread + coupling + max(d, top * top * d) - d * (a * a + spread)
        objective += a * (a - pull - b[n]) + spread + coupling
    lower, inverses = factorise(lags, multipliers)
    for residual, inverse in zip(forward(lower, residuals), inverses, strict=True):
        gap += residual * residual * inverse
    return gap.value / max(abs(objective.value), len(b))


def draw_cost(w, weights, rounded, residuals, lags, pam):
    """Half of what one randomised and rounded draw costs more than the rounded mean."""
    changes, cost = [], Number(0)
    for n, (value, *rest) in enumerate(w):
        for weight, each in zip(weights, rest, strict=True):
            value += weight * each
        changes.append(slicer(value, pam) - rounded[n])
        term = (lags[0].value / 2) * changes[n] - residuals[n]
        for lag in range(1, len(lags)):
            term += lags[lag] * (changes[n - lag] if n >= lag else 0.0)
        cost += changes[n] * term
    return cost
