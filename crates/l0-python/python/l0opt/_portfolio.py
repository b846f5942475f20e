"""Portfolios."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, Unpack

from numpy.typing import ArrayLike

from ._allocating import solve
from ._arrays import MatrixLike
from ._constraints import Constraint, Count
from ._markets import read_market
from ._options import DateOrder, ProofOptions
from ._results import Allocation, checked, warn_of_limits
from ._tables import Gaps


class PortfolioOptions(ProofOptions, total=False):
    input: Literal["prices", "returns", "covariance"]
    dates: DateOrder | None
    drop: Hashable | Iterable[Hashable]
    drop_missing: bool
    pairwise: bool
    na_values: Gaps | None
    transpose: bool
    periods_per_year: float | None
    means: ArrayLike | Mapping[Any, float] | None
    returns: Literal["simple", "log"]
    ddof: int
    shrink: bool
    repair: bool

    risk_aversion: float | None
    max_sharpe: bool
    risk_free: float | None
    max_volatility: float | None
    track: Hashable | None
    penalty: float

    long: tuple[float, float]
    short: tuple[float, float] | None
    min_holdings: int | None
    budget: float
    max_leverage: float | None
    min_return: float | Literal["mean"] | None
    constraints: str | Iterable[Constraint]
    counts: Iterable[Count]

    current: ArrayLike | Mapping[Any, float] | Allocation | None
    cost: float | None
    max_turnover: float | None
    max_trades: int | None
    capital: float | None


def portfolio(data: MatrixLike, k: int | None = None, **options: Unpack[PortfolioOptions]) -> Allocation:
    """Builds or rebalances a portfolio of at most `k` holdings.

    By default the objective is half the variance, and the weights sum to 1. Returns, rates and volatilities are for one
    period of the data. The net return is the expected return less `cost` times the turnover.

    Parameters
    ----------
    data : frame or array
        A column for each asset, and by default a row of prices for each date. An array is oldest first. A frame may be
        in any order if it has dates in its index or in a column, and may be in long format.
    k : int, optional
        The most holdings, long and short together.
    risk_aversion : float, optional
        Minimizes `risk_aversion / 2` times the variance, less the net return.
    max_sharpe : bool, default False
        Maximizes the Sharpe ratio. Means that are fitted to the data flatter it.
    risk_free : float, default 0
        The riskless return for one period, in the Sharpe ratio.
    max_volatility : float, optional
        Maximizes the net return, with at most this volatility.
    track : label, optional
        Takes as the risk the variance of the difference from this column, which is then not an asset.
    penalty : float, default 0
        Is charged in the objective for each holding.
    long : (float, float), default (0, 1)
        The least and the greatest size of a long holding.
    short : (float, float), optional
        Allows short holdings of these sizes, given as positive numbers.
    min_holdings : int, optional
        The fewest holdings. It needs a least size above 0.
    budget : float, default 1
        What the weights sum to. It may be 0 or negative.
    max_leverage : float, optional
        The most that the sizes of the longs and the shorts sum to.
    min_return : float or "mean", optional
        The least net return. "mean" is the assets' average.
    constraints : list or str, optional
        Each is `({asset: factor}, lower, upper)` with `None` for no limit, or a line such as `"A <= 2 * B"` or
        `"count(A, B, C) <= 2"`. One text may hold many lines.
    counts : list, optional
        Each is `(assets, fewest, most)`, a limit on how many of those assets are held. Either limit may be `None`.
    current : mapping, series, array or Allocation, optional
        The weights that are held now. An asset that is not named has none.
    cost : float, default 0
        The cost of a trade as a share of its size, so 0.001 is 10 basis points. With no `current`, the whole portfolio
        is bought.
    max_turnover : float, optional
        The most that is bought plus sold, as a sum of weights.
    max_trades : int, optional
        The most assets whose weight changes. The others keep theirs exactly.
    capital : float, optional
        The portfolio's value, for which the result gives whole `shares` at the last prices, and the `cash` left over.

    Other Parameters
    ----------------
    input : {"prices", "returns", "covariance"}, default "prices"
        What `data` holds.
    means : mapping, series or array, optional
        Your own expected returns. They replace the fitted ones, and a covariance has no others.
    returns : {"simple", "log"}, default "simple"
        How returns come from prices.
    ddof : int, default 1
        The covariance is divided by the number of periods less this.
    shrink : bool, default False
        Shrinks the covariance by Ledoit and Wolf's rule.
    repair : bool, default False
        Raises the negative eigenvalues of a given covariance to 0.
    pairwise : bool, default False
        Allows gaps, and estimates each moment from the dates that its assets have.
    drop_missing : bool, default False
        Leaves out the dates that have a gap.
    drop : label or list, optional
        Columns to leave out.
    periods_per_year : float, optional
        For the `yearly` figures. By default it comes from the dates.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order within dates that are texts.
    na_values : float, str or list, optional
        More marks of a gap, such as -99.99.
    transpose : bool, default False
        The assets are the rows.
    certify : bool, default False
        Goes on to a proved `bound`, and if possible a proof. It stops at a relative `gap`, by default 1e-6, after
        `max_nodes`, or at the time limit, which is then 60 seconds by default.
    method : {"auto", "alpa", "swap", "mpec-epm", "mpec-adm"}, default "auto"
        How to choose the holdings. A named method also takes `starts`, `refine`, `max_iterations` and `tune`.
    effort : {"fast", "normal", "max"}, default "normal"
        The first two are fixed amounts of work, and "max" searches until the time limit.
    time_limit : float, optional
        Seconds, after which the best answer so far is returned.
    seed : int, default 0
        Seeds the random choices.
    threads : int, optional
        By default all cores are used. The answer does not depend on it.

    Returns
    -------
    Allocation
        The `holdings` by label, with their figures. If the limits cannot hold together, the `status` is "infeasible",
        and `conflict` names them.

    Examples
    --------
    >>> covariance = [[4, 3, 0], [3, 4, 0], [0, 0, 6]]
    >>> best = portfolio(covariance, input="covariance", current=[0.5, 0.5, 0], max_trades=2)
    >>> len(best.trades)
    2
    """
    settings: dict[str, Any] = {"k": k, **options}
    return checked(solve(read_market(data, settings), settings)[0])


def frontier(
    data: MatrixLike, k: int | None = None, *, points: int = 20, **options: Unpack[PortfolioOptions]
) -> list[Allocation]:
    """The least risky portfolios for evenly spaced net returns, from the safest one's to the highest.

    Parameters
    ----------
    data : frame or array
        Prices, returns or a covariance, as for `portfolio`.
    k : int, optional
        The most holdings of each portfolio.
    points : int, default 20
        The number of portfolios.
    **options
        Those of `portfolio`, except the objectives `risk_aversion`, `max_sharpe` and `max_volatility`. Every point
        keeps the limits, and trades from the same `current` portfolio.

    Returns
    -------
    list of Allocation
        The safest comes first. If the limits cannot hold together, there is one entry, which says why.
    """
    settings: dict[str, Any] = {"k": k, "points": points, **options}
    answers = solve(read_market(data, settings), settings)
    warn_of_limits(answers)
    return answers
