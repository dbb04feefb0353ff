"""How much a design tells about the losses, given the priors.

Pairs: with p the probability of a choice and d the gradient of its log odds in the K parameters,

    information = the sum over pairs of p (1 - p) d d',    D-error = det(information)^(-1 / K).

States: a respondent values one block, with an intercept of their own and errors whose sd is
a + b * loss. With V the covariance of a block's values and X its dummies,

    information = the sum over blocks of X' inverse(V) X,

and the criterion is the mean over all states x of x' inverse(information) x.
"""

from collections.abc import Sequence

import numpy as np

from elicitation.notices import Cure, InputError, Notice, Place, error, remark
from scoring.designs.priors import Priors
from scoring.designs.space import Design, Levels, Space, even_losses
from scoring.estimators.regression.discounting import DURATIONS_FOR_A_RATE, discounted_years
from scoring.valuesets.formulas import Floats

# What is assumed where the priors are silent. These are our choice, and typical of real studies.
_LOG_ODDS_OF_LONGEST_LIFE = 5.0
_LOG_ODDS_OF_WORST_STATE = 6.0
_SD_RESPONDENT, _SD_RESIDUAL, _SD_SLOPE = 0.3, 0.25, 0.2
_MIN_SD = 0.01
_DURATION_MODEL = "duration-logit"


class ChoiceInformation:
    """`years` are the lengths that the lives can have, if they have any.

    The parameters are then those of the duration logit: the losses on the scale of QALYs, theta
    and, given three or more lengths, the rate of discount. Otherwise they are losses in log odds.
    """

    def __init__(self, space: Space, priors: Priors, years: Sequence[float] = ()) -> None:
        self.space, self.priors, self.names = space, priors, list(space.names)
        self.notices: list[Notice] = []
        self.theta, self.rate = priors.theta or 1.0, priors.further.get("discount", 0.0)
        self._lengths = np.unique([0.0, *years])
        self._discounted = discounted_years(self._lengths, self.rate)
        known = bool(priors.losses.any())
        self.has_years = bool(years)
        # A theta for a year of life is of no use for choices without years, nor the reverse.
        other_kind = bool(priors.model) and (priors.model == _DURATION_MODEL) != self.has_years
        if years:
            self._assume_for_durations(years, known, "theta" in priors.further and not other_kind)
        elif known and priors.utilities and (other_kind or not priors.theta):
            worst = float(space.dummies(space.worst) @ priors.losses)
            self.theta = _LOG_ODDS_OF_WORST_STATE / (abs(worst) or 1)
            text = (
                "The priors do not say how consistently people choose, so a typical figure was "
                f"assumed: {_LOG_ODDS_OF_WORST_STATE:g} in log odds from full health to the worst."
            )
            self.notices.append(remark("theta-assumed", text))
        elif known and not (priors.theta or priors.latent):
            text = (
                "there is no theta, so the losses were taken as log odds. If they are on the "
                "scale of QALYs, add a row theta; a hybrid model often gives about 5."
            )
            self.notices.append(remark("no-theta", text, place=Place(option="priors")))

    def _assume_for_durations(self, years: Sequence[float], known: bool, has_theta: bool) -> None:
        if self.priors.latent:
            text = "choices with durations need losses on the scale of QALYs, and these are latent"
            cure = Cure("priors", lead="To do without priors", remove=True)
            raise InputError(error("latent-priors", text, cure, place=Place(option="priors")))
        self.names += ["theta", "discount"][: 1 + (len(set(years)) >= DURATIONS_FOR_A_RATE)]
        if not known:
            self.priors = Priors(even_losses(self.space))
            text = "With no priors, the losses were taken as even, with the all-worst state at 0."
            self.notices.append(remark("losses-assumed", text))
        if not has_theta:
            self.theta = _LOG_ODDS_OF_LONGEST_LIFE / max(years)
            text = (
                "The priors do not say how consistently people choose between lives, so theta was "
                f"taken to be {self.theta:.3g} for a year in full health."
            )
            self.notices.append(remark("theta-assumed", text))

    def rows(self, losses: Floats, pairs: Levels, years: Floats | None) -> Floats:
        """The root of p (1 - p) times d, by draw of the `losses`, pair and parameter."""
        x = self.space.dummies(pairs)
        if years is None:
            d = x[:, 1] - x[:, 0]
            return np.asarray(_root_variance(self.theta * losses @ d.T)[:, :, None] * d)
        places = np.searchsorted(self._lengths[:-1], years)
        if (self._lengths[places] == years).all():
            parts = [part[places] for part in self._discounted]
        else:
            parts = list(discounted_years(years, self.rate))
        worth, slope, _ = (part * [1, -1] for part in parts)
        utility = 1 - np.moveaxis(x @ losses.T, 2, 0)
        gap = (utility * worth).sum(axis=2)
        by_loss = np.broadcast_to(
            -self.theta * (x * worth[:, :, None]).sum(axis=1), (*gap.shape, x.shape[2])
        )
        d = np.dstack([by_loss, gap, self.theta * (utility * slope).sum(axis=2)])
        return np.asarray(_root_variance(self.theta * gap)[:, :, None] * d[..., : len(self.names)])

    def matrices(self, design: Design, losses: Floats) -> Floats:
        """The information under each row of losses, if every pair is answered once."""
        each = (self.rows(draw[None], design.levels, design.years)[0] for draw in losses)
        return np.array([rows.T @ rows for rows in each])

    def matrix(self, design: Design) -> Floats:
        """The information at the priors' own losses."""
        return np.asarray(self.matrices(design, self.priors.losses[None])[0])

    def assumed(self) -> Priors:
        """The priors as they were used, with whatever had to be assumed."""
        further = {"theta": self.theta} | ({"discount": self.rate} if self.has_years else {})
        return Priors(self.priors.losses, None, further, self.priors.latent)

    def d_error(self, design: Design, losses: Floats) -> float:
        """The mean over the rows of losses."""
        logs = np.linalg.slogdet(self.matrices(design, losses))[1]
        return float(np.exp(-logs / len(self.names)).mean())


def _root_variance(log_odds: Floats) -> Floats:
    return np.asarray(0.5 / np.cosh(log_odds.clip(-100, 100) / 2))


class ValueInformation:
    def __init__(self, space: Space, priors: Priors) -> None:
        self.space, self.names, further = space, space.names, priors.further
        self.losses, assumed = priors.losses, []
        if not self.losses.any():
            self.losses = even_losses(space)
            assumed.append("even losses, with the all-worst state at 0")
        elif priors.latent:
            self.losses = self.losses / (space.dummies(space.worst) @ self.losses)
            assumed.append("that the all-worst state is at 0")
        self.sd_respondent = max(_MIN_SD, further.get("sd:respondent", _SD_RESPONDENT))
        if "sd:respondent" not in further:
            assumed.append(f"an sd of {_SD_RESPONDENT} between respondents")
        self.sd, self.slope = _SD_RESIDUAL, _SD_SLOPE
        x = space.dummies(space.sample())
        if "sd:slope" in further and "sd:residual" in further:
            self.sd, self.slope = further["sd:residual"], further["sd:slope"]
        else:
            if overall := further.get("sd:residual"):
                # The spread grows with the loss as usual, and has the priors' size on average.
                size = overall / float(np.sqrt(self.variances(x).mean()))
                self.sd, self.slope = size * self.sd, size * self.slope
            assumed.append(f"errors with an sd of {self.sd:.2g} + {self.slope:.2g} × the loss")
        text = f"Where the priors are silent, this assumes {'; '.join(assumed)}."
        self.notices = [remark("priors-assumed", text)] * bool(assumed)
        self.moments = x.T @ x / len(x)

    def variances(self, x: Floats) -> Floats:
        """Of the errors, for rows of dummies."""
        return np.asarray(np.maximum(self.sd + self.slope * x @ self.losses, _MIN_SD) ** 2)

    def of_block(self, x: Floats) -> tuple[Floats, float]:
        """What a block's values reveal of the respondent's intercept.

        That is the dummies which the intercept's estimate mimics, and the variance that is left.
        """
        precision = 1 / self.variances(x)
        left = 1 / (self.sd_respondent**-2 + precision.sum())
        return left * precision @ x, float(left)

    def matrix(self, design: Design) -> Floats:
        """The information if one respondent values each block."""
        x = self.space.dummies(design.levels[:, 0])
        precision = 1 / self.variances(x)
        block = np.unique(design.blocks, return_inverse=True)[1]
        sums = np.zeros((block.max(initial=-1) + 1, x.shape[1]))
        np.add.at(sums, block, x * precision[:, None])
        left = 1 / (self.sd_respondent**-2 + np.bincount(block, precision))
        return np.asarray((x.T * precision) @ x - (sums.T * left) @ sums)

    def assumed(self) -> Priors:
        """The priors as they were used, with whatever had to be assumed."""
        spreads = {"respondent": self.sd_respondent, "residual": self.sd, "slope": self.slope}
        return Priors(self.losses, None, {f"sd:{name}": sd for name, sd in spreads.items()})

    def mean_variance(self, information: Floats) -> float:
        return float(np.trace(np.linalg.solve(information, self.moments)))


Information = ChoiceInformation | ValueInformation


def undetermined(information: Floats, names: Sequence[str]) -> list[str]:
    """The parameters that a design with this information cannot estimate."""
    scale = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), 1))
    sizes, axes = np.linalg.eigh(information / np.outer(scale, scale))
    loose = (axes[:, sizes < 1e-10] ** 2).sum(axis=1) > 1e-8
    return [name for name, is_loose in zip(names, loose, strict=True) if is_loose]
