from .normalizer import StainNormalizer as StainNormalizer
from .overlap import dice_score as dice_score
from .overlap import dice_scorer as dice_scorer
from .overlap import iou_score as iou_score
from .overlap import iou_scorer as iou_scorer
from .segmenter import VentricleSegmenter as VentricleSegmenter
from .separation import Separation as Separation
from .separation import separate_stains as separate_stains
