"""Seeded random markets of whole numbers, as lists of rows."""


def falling(rng, count, low, high, strict):
    values = (
        rng.sample(range(low, high + count), count)
        if strict
        else rng.choices(range(low, high + 1), k=count)
    )
    return sorted(values, reverse=True)


def ranked_market(rng, most_students=8, most_colleges=4, strict=True):
    """Rows and columns are in rank order. Small ranges make values collide."""
    n, m = rng.randint(1, most_students), rng.randint(1, most_colleges)
    high = rng.choice([1, 3, 6, 40])
    u = [falling(rng, m, 1, high * rng.choice([1, 3]), strict) for _ in range(n)]
    low = rng.choice([0, 1, 1])
    columns = [falling(rng, n, low, high, strict) for _ in range(m)]
    v = [list(row) for row in zip(*columns, strict=True)]
    return u, v, capacities(rng, n, m)


def general_market(rng, most_students=5, most_colleges=3, strict=False):
    """Any preferences, with incomplete lists."""
    n, m = rng.randint(1, most_students), rng.randint(1, most_colleges)
    high, gaps = rng.choice([2, 4, 20]), rng.choice([0, 0.3])
    u = [rng.sample(falling(rng, m, 0, high, strict), m) for _ in range(n)]
    columns = [rng.sample(falling(rng, n, 0, high, strict), n) for _ in range(m)]
    v = [[None if rng.random() < gaps else x for x in row] for row in zip(*columns, strict=True)]
    return u, v, capacities(rng, n, m)


def capacities(rng, n, m):
    most = rng.choice([None, 2, n])
    return [n if most is None else rng.randint(0, most) for _ in range(m)]
