from .fine_tuning import FineTunedStager as FineTunedStager
from .importance import signal_importance as signal_importance
from .live.epoch import LiveEpoch as LiveEpoch
from .live.scorer import LiveScorer as LiveScorer
from .pretrained import PretrainedStager as PretrainedStager
from .review.review import Review as Review
from .scoring import score as score
