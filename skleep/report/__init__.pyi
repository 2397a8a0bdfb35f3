from .plots import plot_bland_altman as plot_bland_altman
from .plots import plot_confusion as plot_confusion
from .plots import plot_hypnodensity as plot_hypnodensity
from .plots import plot_hypnogram as plot_hypnogram
from .plots import plot_importance as plot_importance
from .plots import plot_spectrogram as plot_spectrogram
from .signal_plots import plot_decomposition as plot_decomposition
from .signal_plots import plot_time_frequency as plot_time_frequency
