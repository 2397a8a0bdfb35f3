from .fine_tuning import FineTunedStager as FineTunedStager
from .pretrained import PretrainedStager as PretrainedStager
from .scoring import score as score
