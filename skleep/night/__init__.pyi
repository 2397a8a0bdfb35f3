from .adaptation import NightAdapter as NightAdapter
from .context import NightContext as NightContext
from .per_night import PerNight as PerNight
from .sequence.causal import CausalSequenceClassifier as CausalSequenceClassifier
from .sequence.classifier import NightSequenceClassifier as NightSequenceClassifier
from .signal.classifier import SignalSequenceClassifier as SignalSequenceClassifier
from .smoothing import HMMSmoother as HMMSmoother
