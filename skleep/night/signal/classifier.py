"""Any torch network on runs of epochs, as a classifier of the epoch table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted
from torch import nn

from skleep._base.errors import InputError, check_range
from skleep._base.files import cache_folder
from skleep._base.metadata import checked_groups, checked_weights
from skleep._base.parallel import parallel_map
from skleep._base.tags import StagingTags
from skleep._base.types import Array, FilePath
from skleep.classifiers.devices import prediction_device, training_device
from skleep.classifiers.seeding import draw_seed
from skleep.classifiers.training import history_of, load_weights, seeded, weights_of
from skleep.classifiers.weighting import partly_balanced_weights, weighted_labels
from skleep.hypnogram.stage_labels import StageLabels, StageNames
from skleep.night.base import NightClassifier
from skleep.night.cache import NightCache
from skleep.night.nights import WholeNights, whole_nights
from skleep.night.robustsleepnet.module import sizes_of
from skleep.night.robustsleepnet.spectra import EPOCH, NETWORK_SFREQ, SFREQ
from skleep.night.signal.augmentation import augmentations_named
from skleep.night.signal.distributed import rank_and_size, seed_of_first_process
from skleep.night.signal.labels import Labels
from skleep.night.signal.modules import (
    Sizes,
    built,
    layout_of,
    module_class,
    rate_of,
    size_arguments,
)
from skleep.night.signal.preparation import Preparation, stored_nights
from skleep.night.signal.scaling import BAND
from skleep.night.signal.start import cohorts_seen, starting_weights
from skleep.night.signal.training import Schedule, night_probabilities, train_on_windows
from skleep.night.signal.windows import RandomBatches, Windows
from skleep.preprocessing.epocher import Channels, EDFEpocher
from skleep.weights.conversion import Weights
from skleep.weights.sources import ROBUSTSLEEPNET

_FOR_THE_MODULE = "module__"
_DEFAULT_MODULE = "cnn-lstm"
# The default batch holds about so many epochs.
_EPOCHS_PER_BATCH = 168
_RATE_FROM_SCRATCH, _RATE_FROM_START = 0.004, 0.001


class SignalSequenceClassifier(NightClassifier):
    """Stage runs of epochs from their signal, with any torch network, trained by skorch.

    Each channel is cleaned as in `score`, band-passed, and scaled by its night's quartiles, so
    neither the gain nor the unit matters. Each night is prepared once and read from disk, so memory
    does not follow the cohort's signal. Neighbours' signal is read, never their stages.

    Here "epoch" is a stretch of signal and "pass" a round of training, except in the names
    `max_epochs` and `best_epoch_`.

    Parameters
    ----------
    module : torch.nn.Module class, "cnn-lstm" or "robustsleepnet", default=None
        From (batch, epochs, channels, times) to logits of shape (batch, epochs, classes) or
        (batch, classes, epochs). With ``context=1`` it may also take (batch, channels, times) to
        (batch, classes). Its constructor gets any of ``n_channels``, ``n_times``, ``n_classes``,
        ``context`` and ``sfreq`` that it names, and braindecode's ``n_chans`` and ``n_outputs``.
        None is "cnn-lstm", or "robustsleepnet" with a `start`.
    channels : str or list, default=None
        The channels to read, as `EDFEpocher` takes them, with the EEG first. None picks each file's
        best EEG.
    context : int, default=21
        The epochs in a window. Dead epochs and gaps are cut out, and a shorter night is mirrored.
    start : str, default=None
        "robustsleepnet" trains on from its makers' checkpoint ``sleep_edf``, which has not seen
        Sleep-EDF. Name another as in "robustsleepnet:mesa". It is downloaded on first use.
    sfreq : float, default=None
        The rate at which the module gets the signal, in Hz. By default the class's attribute
        ``sfreq``, which is 60 for our two, or else 100.
    band : (float, float) or None, default=(0.2, 30)
        The edges of the band-pass, in Hz. None filters nothing.
    unit : {"V", "mV", "uV", "nV"}, default=None
        Overrides the header's unit for these channels.
    clean : bool, default=True
        Remove mains and ECG, and pass over dead epochs, as `score` does.
    augmentation : sequence of str, default=("gain",)
        Random changes to each training window. "gain" scales each channel by up to 1.4 either way,
        and "polarity" flips it. "channel_dropout" blanks a tenth of the channels. In half of the
        windows, "time_mask" blanks up to a fifth of each epoch, and "frequency_mask" up to 2 Hz.
    balance : float, default=0.25
        Classes are weighted by their frequency to the power of minus this: 0 weighs all epochs
        alike, and 1 all classes.
    class_weight : dict, default=None
        Further factors for some classes, as in ``{"N1": 2}``.
    learning_rate : float, default=None
        The peak of AdamW's one-cycle schedule. By default 0.004, or 0.001 with a `start`.
    batch_size : int, default=None
        The windows of one update, in each process. By default as many as hold 168 epochs.
    max_epochs : int, default=15
        The most passes. A pass draws as many epochs as have a label, in at least ten updates.
    patience : int, default=8
        Training stops after this many passes without a lower loss on the held-out sleepers, and
        the best weights are kept.
    validation_fraction : float, default=None
        The share of the sleepers that is held out, and at least one. By default a tenth of 20 or
        more, and none of fewer. With none, or if training would lack a class, all passes are run.
    device : str, default="cpu"
        A torch device such as "cuda", or "auto" for a GPU where there is one. On a machine without
        that device, a fitted model uses the CPU.
    distributed : bool, default=False
        Share each update among the processes of `torch.distributed`, which must all call `fit`
        with the same rows. All end with the same model.
    cache : bool or path, default=False
        Keep the prepared nights for later fits, as in `PerNight`. Without it they lie in a
        temporary folder, in ``TMPDIR``, until `fit` ends.
    cache_gb : float, default=5
        The size of the cache. Nights that do not fit go to the temporary folder, with a warning.
    n_jobs : int, default=None
        Nights to prepare at once; -1 is one for each core.
    n_workers : int, default=0
        Processes of torch's `DataLoader` that read and augment batches. They change no result.
    random_state : int or RandomState, default=None
        Makes a fit repeat exactly on the CPU. Global seeds are not touched.
    warm_start : bool, default=False
        Let `fit` go on from the weights of the last `fit`.
    callbacks : list of skorch.callbacks.Callback, default=None
        Scoring callbacks see the labelled epochs as rows, and need their default caching. An
        `LRScheduler` replaces the one-cycle schedule. They are not saved with a model.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
    **module_params : dict
        Arguments of the module, named as in ``module__hidden``. Our two take ``filters``,
        ``hidden`` and ``dropout``.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels, sorted, as the module's outputs are.
    weights_ : dict of str to ndarray
        The network's weights, under torch's names. `module_` is built from them.
    history_ : list of dict
        For each pass its number, ``epoch``; its ``train_loss``; its ``valid_loss``, if sleepers
        were held out; and the figures that callbacks recorded.
    best_epoch_ : int
        The pass whose weights were kept, counted from 1.
    reader_ : EDFEpocher
        Reads the channels.

    See Also
    --------
    NightSequenceClassifier : A network along the night, on features.
    FineTunedStager : Corrects a pretrained model's output, and leaves its weights alone.
    make_recipe : Its recipe "network" is this classifier.

    References
    ----------
    Guillot, A. and Thorey, V. (2021). RobustSleepNet: transfer learning for automated sleep staging
    at scale. IEEE Transactions on Neural Systems and Rehabilitation Engineering 29, 1441-1451.

    Examples
    --------
    >>> from skleep import SignalSequenceClassifier, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=2, hours=0.25))
    >>> model = SignalSequenceClassifier(max_epochs=2, module__hidden=8).fit(X, y, groups=groups)
    >>> len(model.history_), model.module_.along_epochs.hidden_size, model.predict(X).shape
    (2, 8, (60,))
    """

    __metadata_request__fit = {"sample_weight": True, "groups": True}  # noqa: RUF012
    __metadata_request__score = {"sample_weight": True}  # noqa: RUF012

    def __init__(
        self,
        module: Any = None,
        channels: Channels = None,
        *,
        context: int = 21,
        start: str | None = None,
        sfreq: float | None = None,
        band: tuple[float, float] | None = BAND,
        unit: str | None = None,
        clean: bool = True,
        augmentation: Sequence[str] = ("gain",),
        balance: float = 0.25,
        class_weight: Any = None,
        learning_rate: float | None = None,
        batch_size: int | None = None,
        max_epochs: int = 15,
        patience: int = 8,
        validation_fraction: float | None = None,
        device: str = "cpu",
        distributed: bool = False,
        cache: bool | FilePath | None = False,
        cache_gb: float = 5,
        n_jobs: int | None = None,
        n_workers: int = 0,
        random_state: Any = None,
        warm_start: bool = False,
        callbacks: list[Any] | None = None,
        stage_names: StageNames = None,
        **module_params: Any,
    ) -> None:
        self.module = module
        self.channels = channels
        self.context = context
        self.start = start
        self.sfreq = sfreq
        self.band = band
        self.unit = unit
        self.clean = clean
        self.augmentation = augmentation
        self.balance = balance
        self.class_weight = class_weight
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.device = device
        self.distributed = distributed
        self.cache = cache
        self.cache_gb = cache_gb
        self.n_jobs = n_jobs
        self.n_workers = n_workers
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks
        self.stage_names = stage_names
        if unknown := [name for name in module_params if not name.startswith(_FOR_THE_MODULE)]:
            raise TypeError(
                f"{type(self).__name__} has no parameter {unknown[0]!r}. If it is for the module, "
                f"give {_FOR_THE_MODULE}{unknown[0]}."
            )
        for name, value in module_params.items():
            setattr(self, name, value)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with the module's that were given.

        Parameters
        ----------
        deep : bool, default=True
            As in scikit-learn. The module's parameters are included either way.

        Returns
        -------
        dict of str to object
            The value of each parameter.
        """
        return super().get_params(deep) | _for_the_module(vars(self))

    def set_params(self, **params: Any) -> Self:
        """Set parameters, of this classifier or of its module.

        Parameters
        ----------
        **params : dict
            New values. Those for the module are named as in ``module__hidden``.

        Returns
        -------
        self
            This classifier.
        """
        for name in _for_the_module(params):
            setattr(self, name, params.pop(name))
        return super().set_params(**params)

    def fit(
        self, X: pd.DataFrame, y: Any, *, sample_weight: Any = None, groups: Any = None
    ) -> Self:
        """Train on these rows' stages. The rest of their nights is context without labels.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, as from `load_epochs`.
        y : array-like of shape (epochs,)
            The stage of each row.
        sample_weight : array-like of shape (epochs,), default=None
            The weight of each row. One of weight 0 counts as having no label.
        groups : array-like of shape (epochs,), default=None
            The subject of each row, for early stopping. By default each recording is one.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        InputError
            If a channel cannot be read, or the disk has no room for the prepared nights.
        ValueError
            If the module does not take the windows, or the loss stops being finite.

        Warns
        -----
        SkleepWarning
            If the nights do not fit in the cache, and as `EDFEpocher` does.
        """
        self._check_parameters()
        warm = self.warm_start and hasattr(self, "weights_")
        codes = self._learn_classes(X, y, warm)
        weights, groups = checked_weights(sample_weight, len(X)), checked_groups(groups, len(X))
        sleepers = pd.factorize(X["recording"].array if groups is None else groups)[0]
        used = weights > 0
        self._fit_reader(X[used], warm)
        whole = whole_nights(X[used], self)
        if 0 < whole.is_live.sum() < used.sum():
            used[used] = whole.is_live
            whole = whole_nights(X[used], self)

        mentioned = weighted_labels(self.class_weight)
        stages = StageLabels(self.classes_, self.stage_names, type(self).__name__, mentioned)
        codes, weights = codes[used], weights[used]
        by_class = partly_balanced_weights(self.class_weight, self.balance, stages, codes, weights)
        labels = Labels(codes, weights * by_class[codes], sleepers[used])
        seed = draw_seed(self.random_state)
        seed = seed_of_first_process(seed) if self.distributed else seed
        with seeded(seed, self.device):
            module = self._first_module(X, stages, warm)
        self._train(module, whole, labels, seed, self.history_ if warm else [])
        return self

    @property
    def module_(self) -> nn.Module:
        """The trained network, on the CPU and in evaluation mode. Each access gives a new copy."""
        check_is_fitted(self, "weights_")
        # Building a module draws random weights, which must not advance the global generator.
        with seeded(0):
            return self._module_with(self.weights_).eval()

    @property
    def _staging_tags(self) -> StagingTags:
        return replace(
            super()._staging_tags,
            scales_by_night=True,
            uses_subjects=True,
            is_pretrained=self.start is not None,
            trained_on=() if self.start is None else cohorts_seen(self.start),
        )

    def _check_parameters(self) -> None:
        for name in ("context", "max_epochs", "patience"):
            check_range(name, getattr(self, name), 1)
        check_range("batch_size", 1 if self.batch_size is None else self.batch_size, 1)
        check_range("sfreq", self._sfreq, 1)
        check_range("learning_rate", self._learning_rate, 0)
        for name in ("n_workers", "cache_gb"):
            check_range(name, getattr(self, name), 0)
        check_range("balance", self.balance, 0, 1)
        check_range("validation_fraction", self.validation_fraction or 0, 0, 0.9)
        if self.band is not None and not 0 < self.band[0] < self.band[1] < self._read_sfreq / 2:
            raise ValueError(
                f"band must be None, or two rising frequencies between 0 and "
                f"{self._read_sfreq / 2:g} Hz; got {self.band!r}."
            )
        fits_checkpoint = self.module in (None, ROBUSTSLEEPNET) and self._sfreq == NETWORK_SFREQ
        if self.start is not None and not fits_checkpoint:
            raise ValueError("start has the weights of RobustSleepNet. Leave out module and sfreq.")
        augmentations_named(self.augmentation)
        training_device(self.device)
        if self.distributed:
            rank_and_size()

    @property
    def _module_class(self) -> Callable[..., nn.Module]:
        default = _DEFAULT_MODULE if self.start is None else ROBUSTSLEEPNET
        return module_class(default if self.module is None else self.module)

    @property
    def _learning_rate(self) -> float:
        default = _RATE_FROM_SCRATCH if self.start is None else _RATE_FROM_START
        return default if self.learning_rate is None else self.learning_rate

    @property
    def _sfreq(self) -> float:
        return rate_of(self._module_class) if self.sfreq is None else self.sfreq

    @property
    def _read_sfreq(self) -> float:
        return max(SFREQ, self._sfreq)

    @property
    def _preparation(self) -> Preparation:
        band = None if self.band is None else (self.band[0], self.band[1])
        return Preparation(self.reader_, self._sfreq, band)

    def _cache(self) -> NightCache | None:
        if not self.cache:
            return None
        return self._preparation.cache_in(cache_folder(self.cache), self.cache_gb * 1e9)

    def _fit_reader(self, X: pd.DataFrame, warm: bool = False) -> None:
        reader = EDFEpocher(
            self.channels, sfreq=self._read_sfreq, unit=self.unit, margin=0, clean=self.clean
        ).fit(X)
        if self.start is not None and reader.epoch_duration_ != EPOCH:
            raise InputError(
                f"RobustSleepNet learned from epochs of {EPOCH:g} s, and these last "
                f"{reader.epoch_duration_:g} s. Leave out start, to train from scratch."
            )
        reader.trained_on_ += self.reader_.trained_on_ if warm else []
        self.reader_: EDFEpocher = reader

    def _prepared(self, whole: WholeNights, description: str) -> Iterator[Array]:
        prepare = self._preparation.through(self._cache())
        return parallel_map(prepare, whole.tables, self.n_jobs, description)

    def _fill_cache(self, X: pd.DataFrame) -> None:
        """Prepare the nights, for folds that will each ask for some of them."""
        self._fit_reader(X)
        for _ in self._prepared(whole_nights(X, self), "Preparing nights"):
            pass

    def _first_module(self, X: pd.DataFrame, stages: StageLabels, warm: bool) -> nn.Module:
        shape = self._preparation.epoch_shape(X)
        sizes = Sizes(self.context, *shape, len(self.classes_), self._sfreq)
        weights = self.weights_ if warm else None
        if not warm:
            self.module_sizes_ = size_arguments(self._module_class, sizes)
            if self.start is not None:
                weights = starting_weights(self.start, stages)
                self.module_sizes_ |= sizes_of(weights)
        module = self._module_with(weights)
        self.layout_ = layout_of(module, sizes)
        return module

    def _module_with(self, weights: Weights | None) -> nn.Module:
        given = {n.removeprefix(_FOR_THE_MODULE): v for n, v in _for_the_module(vars(self)).items()}
        module = built(self._module_class, self.module_sizes_ | given)
        if weights is not None:
            load_weights(module, weights)
        return module

    def _train(
        self,
        module: nn.Module,
        whole: WholeNights,
        labels: Labels,
        seed: int,
        earlier: list[dict[str, float]],
    ) -> None:
        rank, n_processes = rank_and_size() if self.distributed else (0, 1)
        batch_size = self.batch_size or max(1, _EPOCHS_PER_BATCH // self.context)
        held = labels.held_out(self.validation_fraction, seed)
        augmentations = augmentations_named(self.augmentation)
        storing = stored_nights(whole.tables, self._preparation, self._cache(), self.n_jobs)
        with storing as signals, seeded(seed + 1 + rank, self.device):
            training, validation = (
                Windows(labels.on_nights(rows, whole, signals), self.context, self._sfreq, changes)
                for rows, changes in ((~held, augmentations), (held, []))
            )
            net, best = train_on_windows(
                module,
                RandomBatches(training, batch_size, seed, rank, n_processes),
                validation,
                Schedule(self._learning_rate, self.max_epochs, self.patience),
                n_classes=len(self.classes_),
                callbacks=self.callbacks or [],
                is_distributed=self.distributed,
                layout=self.layout_,
                n_workers=self.n_workers,
                device=self.device,
            )
        self.weights_: Weights = weights_of(net.module_)
        self.history_: list[dict[str, float]] = earlier + history_of(net, len(earlier))
        self.best_epoch_ = len(earlier) + best

    def _predict_nights(self, whole: WholeNights) -> Array:
        device = prediction_device(self.device)
        module, signals = self.module_.to(device), self._prepared(whole, "Staging nights")
        return np.vstack(
            [night_probabilities(module, self.layout_, s, self.context, device) for s in signals]
        )


def _for_the_module(params: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in params.items() if name.startswith(_FOR_THE_MODULE)}
