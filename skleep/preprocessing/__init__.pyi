from .artifacts import ArtifactDetector as ArtifactDetector
from .band_filter import BandFilter as BandFilter
from .ecg import ECGFilter as ECGFilter
from .epocher import EDFEpocher as EDFEpocher
from .nlms import NLMSFilter as NLMSFilter
from .signals import EpochSignals as EpochSignals
