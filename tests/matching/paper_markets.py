"""Seeded markets in the classes of the paper's algorithms, heavy with colliding values."""

from tests.matching.markets import capacities, falling


def isometric_market(rng, most_students=10, most_colleges=4):
    """One table for both sides. Many a value is the sum of those below it, which makes a tie."""
    n, m = rng.randint(1, most_students), rng.randint(1, most_colleges)
    step, sums = rng.choice([1, 2, 4]), rng.choice([0, 0.5, 0.9])
    table = [[0] * (m + 1) for _ in range(n + 1)]
    for i in reversed(range(n)):
        for j in reversed(range(m)):
            least = max(table[i + 1][j], table[i][j + 1]) + 1
            below = [sum(row[j] for row in table[i + 1 : i + k]) for k in (3, 4, 5)]
            ties = [x for x in (*below, 2 * table[i][j + 1]) if x >= least]
            table[i][j] = min(ties) if ties and rng.random() < sums else least + rng.randrange(step)
    return [row[:m] for row in table[:n]], capacities(rng, n, m)


def two_college_market(rng, most_students=6, strict=True):
    """No common ranking. Some lists are incomplete, and a college may value a student at 0."""
    n, gaps = rng.randint(1, most_students), rng.choice([0, 0, 0.2])
    high, low = rng.choice([1, 4, 30]), rng.choice([0, 1]) if strict else 1
    u = [rng.sample(falling(rng, 2, 1, high * rng.choice([1, 4, 9]), strict), 2) for _ in range(n)]
    columns = [rng.sample(falling(rng, n, low, high, strict), n) for _ in range(2)]
    v = [[None if rng.random() < gaps else x for x in row] for row in zip(*columns, strict=True)]
    return u, v, capacities(rng, n, 2)
