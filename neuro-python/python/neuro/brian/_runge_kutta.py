"""The Runge-Kutta methods with an estimate of their error that Brian takes from the GNU Scientific Library (GSL)."""

from typing import NamedTuple


class Method(NamedTuple):
    """A Butcher tableau. The time of each stage, as a share of the step, is the sum of its row."""

    # The order by which the length of the next step is chosen.
    order: int
    # For each stage after the first, the weights of the rates before it.
    stages: list[list[float]]
    # The weights of the rates in the new value, and in the less accurate value that it is compared with.
    weights: list[float]
    other_weights: list[float]
    # The error counts as this multiple of the difference between the two values.
    error_scale: float = 1.0


def _step_doubling() -> Method:
    """Two classical steps of half the length, compared with one whole step. Both begin with the same rate."""
    classical: list[list[float]] = [[1 / 2], [0, 1 / 2], [0, 0, 1]]
    weights = [1 / 6, 1 / 3, 1 / 3, 1 / 6]
    half = [weight / 2 for weight in weights]
    first = [[weight / 2 for weight in row] for row in classical]
    second = [half + row for row in [[], *first]]
    whole = [[row[0], *[0.0] * (7 if len(row) > 1 else 0), *row[1:]] for row in classical]
    return Method(4, first + second + whole, half + half, [weights[0], *[0.0] * 7, *weights[1:]], 4 / 15)


# fmt: off
METHODS = {
    # Kutta's method of order 3, compared with the midpoint rule.
    "rk2": Method(2, [[1/2], [-1, 2]], [1/6, 4/6, 1/6], [0, 1, 0]),
    "rk4": _step_doubling(),
    # Fehlberg (1969).
    "rkf45": Method(
        5,
        [[1/4], [3/32, 9/32], [1932/2197, -7200/2197, 7296/2197], [439/216, -8, 3680/513, -845/4104],
         [-8/27, 2, -3544/2565, 1859/4104, -11/40]],
        [16/135, 0, 6656/12825, 28561/56430, -9/50, 2/55],
        [25/216, 0, 1408/2565, 2197/4104, -1/5, 0],
    ),
    # Cash and Karp (1990).
    "rkck": Method(
        5,
        [[1/5], [3/40, 9/40], [3/10, -9/10, 6/5], [-11/54, 5/2, -70/27, 35/27],
         [1631/55296, 175/512, 575/13824, 44275/110592, 253/4096]],
        [37/378, 0, 250/621, 125/594, 0, 512/1771],
        [2825/27648, 0, 18575/48384, 13525/55296, 277/14336, 1/4],
    ),
    # Prince and Dormand (1981).
    "rk8pd": Method(8, [
        [1/18],
        [1/48, 1/16],
        [1/32, 0, 3/32],
        [5/16, 0, -75/64, 75/64],
        [3/80, 0, 0, 3/16, 3/20],
        [29443841/614563906, 0, 0, 77736538/692538347, -28693883/1125000000, 23124283/1800000000],
        [16016141/946692911, 0, 0, 61564180/158732637, 22789713/633445777, 545815736/2771057229,
         -180193667/1043307555],
        [39632708/573591083, 0, 0, -433636366/683701615, -421739975/2616292301, 100302831/723423059,
         790204164/839813087, 800635310/3783071287],
        [246121993/1340847787, 0, 0, -37695042795/15268766246, -309121744/1061227803, -12992083/490766935,
         6005943493/2108947869, 393006217/1396673457, 123872331/1001029789],
        [-1028468189/846180014, 0, 0, 8478235783/508512852, 1311729495/1432422823, -10304129995/1701304382,
         -48777925059/3047939560, 15336726248/1032824649, -45442868181/3398467696, 3065993473/597172653],
        [185892177/718116043, 0, 0, -3185094517/667107341, -477755414/1098053517, -703635378/230739211,
         5731566787/1027545527, 5232866602/850066563, -4093664535/808688257, 3962137247/1805957418,
         65686358/487910083],
        [403863854/491063109, 0, 0, -5068492393/434740067, -411421997/543043805, 652783627/914296604,
         11173962825/925320556, -13158990841/6184727034, 3936647629/1978049680, -160528059/685178525,
         248638103/1413531060, 0],
        ],
        [14005451/335480064, 0, 0, 0, 0, -59238493/1068277825, 181606767/758867731, 561292985/797845732,
         -1041891430/1371343529, 760417239/1151165299, 118820643/751138087, -528747749/2220607170, 1/4],
        [13451932/455176623, 0, 0, 0, 0, -808719846/976000145, 1757004468/5645159321, 656045339/265891186,
         -3867574721/1518517206, 465885868/322736535, 53011238/667516719, 2/45],
    ),
}
# fmt: on
