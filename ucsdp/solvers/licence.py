"""Whether MOSEK can be used here. The package installs without a licence, and then solves nothing."""

from ..model.errors import RefusedError
from ..model.options import ConicSolver


def require(solver: ConicSolver) -> None:
    """Refuse a solve that names a solver which can't run."""
    if solver == "mosek" and (reason := mosek_obstacle()):
        raise refusal(reason)


def refusal(reason: str) -> RefusedError:
    return RefusedError(f"solver 'mosek' can't be used: {reason}, or set solver to auto, clarabel or scs")


def mosek_obstacle() -> str | None:
    """Why MOSEK can't solve, with the fix; None if it can. Not cached: a licence may come or expire."""
    try:
        import mosek
    except (ImportError, OSError):
        return "it is not installed. Run `pip install 'ucsdp[mosek]'`"
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        return unlicensed(mosek.Env.getcodedesc(error.errno)[1])
    return None


def unlicensed(detail: str) -> str:
    return (
        f"it has no usable licence (MOSEK says: {detail.strip().rstrip('.')}). "
        "Put one at ~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE"
    )
