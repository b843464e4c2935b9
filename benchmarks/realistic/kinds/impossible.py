"""Questions with no answer. Each must be refused quickly, with its true cause."""

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account
from benchmarks.realistic.asking import Call, Formula, down
from benchmarks.realistic.kinds.core import large_losses
from benchmarks.realistic.sizes import typed
from tests import by_hand


def _refused(work: Formula, cause: str) -> Call:
    return Call(work, lambda result: [], cause=cause)


def above_every_price(account: Account) -> Call:
    """No layer costs more than the losses below its limit."""
    (slip,) = account.tower(1)
    price = typed(1.5 * account.in_layer(slip.limit))
    return _refused(
        Formula("XL_ATTACHMENT", price, *account.model, slip.limit, *asking.terms(slip)), "premium"
    )


def above_the_mean(account: Account) -> Call:
    return _refused(Formula("STOPLOSS_PRIORITY", typed(1.2 * account.mean), *account.model), "premium")


def no_largest_loss(account: Account) -> Call:
    """No listing rules out an infinite mean."""
    losses, years, threshold, _, slips = large_losses(account)
    net = Formula(
        "AGG_NET", Formula("FIT_MODEL", down(losses), years, threshold), programme=by_hand.cells(slips)
    )
    return _refused(Formula("AGG_TVAR", 0.995, net), "largest_loss")


def no_coefficient(account: Account) -> Call:
    size = account.pick(sizes.lognormal, sizes.pareto, sizes.mixture, sizes.spliced)(
        account.random, account.scale
    )
    premium = typed(1.2 * account.count * size.mean)
    return _refused(Formula("RUIN_COEFFICIENT", premium, account.frequency, size.cells), "tail")


KINDS = (above_every_price, above_the_mean, no_largest_loss, no_coefficient)
