from .comparison import compare as compare
from .cross_validation import Evaluation as Evaluation
from .cross_validation import evaluate as evaluate
from .folders import FolderAgreement as FolderAgreement
from .metrics import Agreement as Agreement
from .metrics import agreement as agreement
from .stagers import StagerComparison as StagerComparison
from .stagers import compare_stagers as compare_stagers
