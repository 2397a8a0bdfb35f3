from .fine_tuning import FineTunedStager as FineTunedStager
from .pretrained import PretrainedStager as PretrainedStager
from .review.review import Review as Review
from .scoring import score as score
