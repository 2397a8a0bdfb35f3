from .autoencoder import SparseAutoencoder as SparseAutoencoder
from .autoencoder_classifier import AutoencoderClassifier as AutoencoderClassifier
from .bank import ClassifierBank as ClassifierBank
from .cascade import CascadeClassifier as CascadeClassifier
from .cascade_search import cascade_scorer as cascade_scorer
from .cascade_search import cascade_search_space as cascade_search_space
from .dendrogram import DendrogramSVM as DendrogramSVM
from .lstm import LSTMClassifier as LSTMClassifier
