"""Multi-resolution graph-based clustering (Ye and Rabiller, 2000), as a scikit-learn estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from geonb._core.errors import InputError, as_count, as_number, require_choice
from geonb._core.typing import Floats
from geonb.flowunits.facies import attraction
from geonb.flowunits.facies.attraction import Integers
from geonb.flowunits.facies.passes import Passes, United

RANKINGS = ("auto", "kri", "prominence")
# A group stands apart if it holds this share of the points, and its ln density falls by this many standard errors
# on the way to any denser one.
LEAST_SHARE, APART = 0.02, 5.5
# Shallower valleys will do for a count that is asked for, if the last is this many times as deep as the next.
SHALLOW, GAP = 3.0, 1.3


class MRGC(ClusterMixin, BaseEstimator):
    """Clusters of any shape and density from the ranks of nearest neighbours, with their number proposed.

    Parameters
    ----------
    n_clusters
        By default the first of `proposals_`.
    min_clusters, max_clusters
        The range of the proposals. Groups that stand apart are proposed even if they are fewer.
    ranking
        How kernels are chosen. ``"kri"`` is the published kernel representative index, which divides a continuum
        well but may cut a ring in two. ``"prominence"`` is a peak's neighbouring index above its pass to a higher
        one. ``"auto"`` first parts the groups that valleys of density set apart, and goes on within them by KRI.
    alpha, n_neighbors
        The reach of the neighbouring index, and the neighbours among which a point finds its attractor.
    standardize
        Whether to give each input unit variance.

    Attributes
    ----------
    labels_, n_clusters_, kernels_
        Each row's cluster, their number, and the row at the heart of each.
    proposals_
        Counts of clusters, best first: that of the groups apart, then those at the largest drops in the ranking.
    n_apart_
        How many groups stand apart. 1 means a continuum, whose classes are conventions.
    n_points_, n_peaks_
        The rows that differ, and the most clusters that `labels_for` can give.
    neighboring_index_
        From 0 to 1, for each row.

    References
    ----------
    Ye and Rabiller (2000).
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        min_clusters: int = 3,
        max_clusters: int = 12,
        ranking: str = "auto",
        alpha: float = 10.0,
        n_neighbors: int = 5,
        standardize: bool = True,
    ) -> None:
        self.n_clusters = n_clusters
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.ranking = ranking
        self.alpha = alpha
        self.n_neighbors = n_neighbors
        self.standardize = standardize

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).
        y
            Not used.

        Returns
        -------
        The fitted estimator.
        """
        self._check_parameters()
        inputs = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        self.mean_, std = inputs.mean(0), inputs.std(0)
        self.scale_ = np.where(self.standardize & (np.ptp(inputs, axis=0) > 0), std, 1.0)
        # Repeated rows, as where a log is clipped, would fill each other's lists: each counts once.
        scaled = np.ascontiguousarray((inputs - self.mean_) / self.scale_ + 0.0)
        _, rows, copies = np.unique(scaled.view(f"V{8 * scaled.shape[1]}").ravel(), True, True)
        if len(rows) < 2:
            raise InputError("MRGC needs rows that differ, but all are the same. Use other inputs.")
        tree = KDTree(scaled[rows], leafsize=32)
        distances, lists = attraction.neighbour_lists(tree, min(int(np.ceil(5 * self.alpha)), tree.n - 1))
        sums = attraction.neighbouring_sums(lists, self.alpha)
        order = np.argsort(-sums, kind="stable")
        place = np.argsort(order)
        self._points, self._point_of_row, self._row_of_point = tree.data[order], place[copies], rows[order]
        self._index = (sums[order] - sums.min()) / (np.ptp(sums) or 1)
        self.neighboring_index_ = self._index[self._point_of_row]
        self._rank_peaks(tree, distances[order], place[lists[order]])
        self.n_clusters_ = int(self.n_clusters or self.proposals_[0])
        self._labels, kernels = self._partition(self.n_clusters_)
        self.labels_ = self._labels[self._point_of_row]
        self.kernels_ = self._row_of_point[self._peaks[kernels]]
        return self

    def labels_for(self, n_clusters: int) -> Integers:
        """The fitted rows' labels at another resolution, without a new search.

        Parameters
        ----------
        n_clusters
            From 1 to `n_peaks_`.

        Returns
        -------
        Each fitted row's cluster, from 0.
        """
        check_is_fitted(self)
        return self._partition(as_count(n_clusters, "n_clusters"))[0][self._point_of_row]

    def predict(self, X: ArrayLike) -> Integers:
        """Label new rows.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).

        Returns
        -------
        The label of each row's nearest fitted row.
        """
        check_is_fitted(self)
        points = (validate_data(self, X, reset=False, dtype=np.float64) - self.mean_) / self.scale_
        return self._labels[KDTree(self._points).query(points)[1]]

    def _check_parameters(self) -> None:
        require_choice(self.ranking, RANKINGS, "ranking")
        as_number(self.alpha, "alpha", above=0)
        as_count(self.n_neighbors, "n_neighbors")
        as_count(1 if self.n_clusters is None else self.n_clusters, "n_clusters")
        if as_count(self.min_clusters, "min_clusters") > as_count(self.max_clusters, "max_clusters"):
            raise InputError(f"min_clusters={self.min_clusters} exceeds max_clusters={self.max_clusters}.")

    def _rank_peaks(self, tree: KDTree, distances: Floats, lists: Integers) -> None:
        """Find the attraction sets, rank their peaks as kernels, and propose counts."""
        # Few points make few sets, so the neighbourhood shrinks until there is one for each cluster.
        for near in range(self.n_neighbors, -1, -1):
            self._peaks, sets = attraction.attraction_sets(lists[:, :near])
            if len(self._peaks) >= (self.n_clusters or self.min_clusters):
                break
        self.n_points_, self.n_peaks_ = tree.n, len(self._peaks)
        self._passes = Passes(sets, lists, 2 * self.n_neighbors)
        reach = min(max(tree.n // 20, 8), lists.shape[1])
        self._density = attraction.log_density(distances[:, :reach])
        self._density_ridge = self._passes.ridge(self._density)
        united = self._passes.unite(self._density, self._density_ridge)
        self._valleys = self._prominence(united) * reach**0.5
        self.n_apart_ = max(int((self._valleys > APART).sum()), 1)
        if self.ranking == "prominence":
            self._merit = self._prominence(self._passes.unite(self._index, self._passes.ridge(self._index)))
        else:
            remoteness = attraction.remoteness(tree, self._points, distances, lists, self._peaks)
            self._merit = np.maximum(self._index[self._peaks], 1e-9) * remoteness
        merit = np.sort(self._merit)[::-1].clip(1e-9, 1e30)
        apart = [self.n_apart_] if self.ranking == "auto" and self.n_apart_ > 1 else []
        counts = np.arange(max([self.min_clusters - 1, *apart]) + 1, min(self.max_clusters + 1, len(merit)))
        drops = counts[np.argsort(merit[counts] / merit[counts - 1], kind="stable")].tolist()
        first = [min(count, self.max_clusters) for count in apart]
        self.proposals_ = np.array((first + drops)[:5] or [min(self.min_clusters, len(merit))])

    def _prominence(self, united: United) -> Floats:
        """A handful of stray points is no cluster, however far off."""
        least = max(LEAST_SHARE * len(self._points), self.n_neighbors)
        return np.where(united.smaller_side >= least, united.prominence, 0)

    def _partition(self, count: int) -> tuple[Integers, Integers]:
        """Each point's label, and the sets that are the kernels."""
        passes, ranked, groups = self._passes, np.argsort(-self._merit, kind="stable"), None
        if count > passes.count:
            raise InputError(
                f"The data hold only {passes.count} peaks, too few for {count} clusters. Ask for fewer."
            )
        deepest = np.argsort(-self._valleys, kind="stable")
        last, following = np.r_[self._valleys[deepest], 0][count - 1 : count + 1]
        apart = count if last > max(SHALLOW, GAP * following) else min(count, self.n_apart_)
        if self.ranking == "auto" and apart > 1:
            groups = self._assigned(self._density, self._density_ridge, deepest[:apart])
            heads = np.sort(np.unique(groups[ranked], return_index=True)[1])
            ranked = np.r_[ranked[heads], np.delete(ranked, heads)]
        kernels = ranked[:count]
        return self._assigned(self._index, passes.ridge(self._index, groups), kernels)[passes.sets], kernels

    def _assigned(self, heights: Floats, ridge: list[tuple[int, int, float]], kernels: Integers) -> Integers:
        """Each set's kernel. One that no pass leads from takes that of the labelled point nearest its group's peak."""
        leader, sets = self._passes.unite(heights, ridge, kernels).leader, self._passes.sets
        label = np.full(len(leader), -1)
        label[leader[kernels]] = np.arange(len(kernels))
        if (lost := np.unique(leader[label[leader] < 0])).size:
            known = np.flatnonzero(label[leader[sets]] >= 0)
            nearest = KDTree(self._points[known]).query(self._points[self._peaks[lost]])[1]
            label[lost] = label[leader[sets[known[nearest]]]]
        return label[leader]
