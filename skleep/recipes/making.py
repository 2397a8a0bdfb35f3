"""Build a recipe by name."""

from importlib import import_module
from typing import Any

from sklearn.pipeline import Pipeline

from skleep._base.errors import check_choice, quoted
from skleep._base.parameters import set_everywhere
from skleep._base.types import FilePath
from skleep.classifiers.seeding import seeded_clone
from skleep.preprocessing.epocher import Channels
from skleep.recipes.names import RECIPES
from skleep.recipes.reading import NightReading

_WITH_A_PRESET = ("cascade", "bidirectional")


def make_recipe(
    name: str,
    *,
    preset: str | None = None,
    channels: Channels = None,
    unit: str | None = None,
    clean: bool = True,
    cache: bool | FilePath = False,
    cache_gb: float = 5,
    n_jobs: int | None = None,
    device: str | None = None,
    random_state: int | None = None,
    **params: Any,
) -> Pipeline:
    """Return an unfitted pipeline from the epoch table to stages.

    The manual has a page for each system, with its results and where it departs from its source.

    Parameters
    ----------
    name : str
        One of these recipes, whose steps are named in brackets:

        - "sequence": our best, LSTMs and boosted trees over the whole night (``sequence``).
        - "causal": LSTMs that never look ahead, for `LiveScorer` (``causal``).
        - "network": a `SignalSequenceClassifier`, by default our CNN-LSTM (``network``).
        - "cascade": the two LSTMs of Michielli et al. (2019), on 55 features (``front``, ``scale``,
          ``cascade``).
        - "bidirectional": the two bidirectional LSTMs of Michielli (2021), on 433 features (the
          same steps).
        - "hht": a random forest on the Hilbert-Huang features of Zheng et al. (2022) (``front``,
          ``select``, ``forest``).
        - "artifact-bank": the perceptrons of Zoubek (2008), one for each set of usable channels
          (``front``, ``bank``).
        - "ranked": the dendrogram SVM of Najdi (2018), on ranked features (``front``, ``varying``,
          ``scale``, ``distinct``, ``select``, ``svm``).
        - "autoencoder": the stacked sparse autoencoder of Najdi (2018) (``front``, ``varying``,
          ``scale``, ``distinct``, ``network``).

        ``front`` is a `PerNight` that reads the signal and extracts the features.
    preset : {"published"}, default=None
        For "cascade" and "bidirectional": train with every setting that the papers give. That is
        several times slower.
    channels : str or list, default=None
        The channels to read, as `EDFEpocher` takes them, with the EEG first. None picks each file's
        best EEG.
    unit : {"V", "mV", "uV", "nV"}, default=None
        Overrides the header's unit for these channels.
    clean : bool, default=True
        Clean the signal as `score` does, so that the model learns from what it will be given.
        "artifact-bank" never does, as its rules must see the artefacts.
    cache : bool or path, default=False
        Keep each night's features on disk, as in `PerNight`: in the usual folder, or in this one.
    cache_gb : float, default=5
        The gigabytes that the cache may hold.
    n_jobs : int, default=None
        Nights to work on at once. None is one, and -1 is one for each core.
    device : str, default=None
        Where all networks of the pipeline train, if it has any: a torch device such as "cuda", or
        "auto" for a GPU where there is one. None leaves each its own, which is the CPU.
    random_state : int, default=None
        Seeds every step that `params` gives no seed of its own.
    **params : dict
        Passed to the pipeline's `set_params`, after the preset.

    Returns
    -------
    sklearn.pipeline.Pipeline
        It takes the epoch table as `X` and the stages as `y`.

    Raises
    ------
    ValueError
        If the name or a parameter is unknown, or the recipe has no preset.

    See Also
    --------
    load_epochs : Makes the epoch table of a folder of scored nights.
    evaluate : Cross-validates the pipeline.
    save_model : Saves it once it is fitted.
    PretrainedStager : A model that needs no training.

    References
    ----------
    Michielli, N., Acharya, U. R. and Molinari, F. (2019). Cascaded LSTM recurrent neural network
    for automated sleep stage classification using single-channel EEG signals. Computers in Biology
    and Medicine 106, 71-81. doi:10.1016/j.compbiomed.2019.01.013. Section 2, and Tables 3 and 4.

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Chapter 3, Tables 3.5 and 3.6.

    Zheng, J., Liang, M., Sinha, S., Ge, L., Yu, W., Ekstrom, A. and Hsieh, F. (2022).
    Time-frequency analysis of scalp EEG with Hilbert-Huang transform and deep learning. IEEE
    Journal of Biomedical and Health Informatics 26(4), 1549-1559. Section 4.2 of its thesis.

    Zoubek, L. (2008). Automatic classification of human sleep recordings combining artifact
    identification and relevant features selection. Doctoral thesis, Université Joseph Fourier and
    Technical University of Ostrava. HAL tel-00283929. Chapters 3 and 4.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 5.2.1 for "ranked", and section 5.1.2 for
    "autoencoder".

    Examples
    --------
    >>> from skleep import make_recipe
    >>> pipeline = make_recipe("cascade", channels="Fpz-Cz", front__filter__h_freq=30)
    >>> list(pipeline.named_steps)
    ['front', 'scale', 'cascade']
    >>> pipeline["front"]["filter"].h_freq
    30
    """
    check_choice("name", name, RECIPES)
    module = import_module(f"skleep.recipes.{RECIPES[name].module}")
    build = getattr(module, name.replace("-", "_"))
    pipeline = build(NightReading(channels, unit, clean, cache, n_jobs, cache_gb))
    if preset is not None:
        _apply_preset(pipeline, name, preset)
    pipeline = seeded_clone(pipeline.set_params(**params), random_state)
    return pipeline if device is None else set_everywhere(pipeline, "device", device)


def _apply_preset(pipeline: Pipeline, name: str, preset: str) -> None:
    check_choice("preset", preset, (None, "published"))
    if name not in _WITH_A_PRESET:
        raise ValueError(f"Only {quoted(_WITH_A_PRESET)} have a preset. Leave it out for {name!r}.")
    from skleep.recipes.michielli import train_as_published

    train_as_published(pipeline, name)
