"""Networks on time-frequency images.

The Hilbert-Huang thesis's small networks (Tables 4.2 to 4.4), on time-frequency images.

They are plain skorch. The output has one unit a stage, where the thesis had two classes. The plot
shows what they are given: one epoch of each of three stages, in both kinds of image.
"""

import matplotlib.pyplot as plt
import numpy as np
import torch
from _nights import example_nights
from sklearn.pipeline import make_pipeline
from skorch import NeuralNetClassifier
from torch import nn

from skleep import BandFilter, EDFEpocher, evaluate
from skleep.decomposition import emd, instantaneous, morlet

ROWS = COLUMNS = 30
FREQS = np.geomspace(1, 30, ROWS)


def morlet_images(epochs: np.ndarray) -> np.ndarray:
    power = morlet(epochs, 100, freqs=FREQS, step=10).power
    return power.reshape(len(epochs), ROWS, COLUMNS, -1).mean(-1)


def hilbert_images(epochs: np.ndarray) -> np.ndarray:
    frequency, amplitude = instantaneous(emd(epochs, 4), 100)
    rows = np.searchsorted(FREQS, frequency).clip(0, ROWS - 1)
    columns = np.arange(epochs.shape[-1]) * COLUMNS // epochs.shape[-1]
    images = np.zeros((len(epochs), ROWS, COLUMNS))
    np.add.at(images, (np.arange(len(epochs))[:, None, None], rows, columns), amplitude**2 / 100)
    return images


def convolutional() -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, filters in ((1, 64), (64, 64), (64, 128)):
        layers += [nn.Conv2d(inputs, filters, 3), nn.ReLU(), nn.MaxPool2d(2)]
    return nn.Sequential(*layers, nn.Flatten(), nn.Dropout(0.5), nn.Linear(128 * 2 * 2, 5))


def dense(units: int, activation: type[nn.Module], dropout: float) -> nn.Module:
    layers: list[nn.Module] = [nn.Flatten()]
    for inputs in (ROWS * COLUMNS, units):
        layers += [nn.Linear(inputs, units), activation(), nn.Dropout(dropout)]
    return nn.Sequential(*layers, nn.Linear(units, 5))


X, y, groups = example_nights()
epochs = np.asarray(make_pipeline(EDFEpocher(), BandFilter(0.5, 35)).fit_transform(X))[:, 0]
codes = np.unique(y, return_inverse=True)[1]
torch.manual_seed(0)
networks = {
    "convolutional (4.2)": convolutional(),
    "dense, ReLU (4.3)": dense(128, nn.ReLU, 0.5),
    "dense, tanh (4.4)": dense(64, nn.Tanh, 0),
}
shown = ("W", "N2", "N3")
figure, axes = plt.subplots(
    2, len(shown), sharex=True, sharey=True, figsize=(6, 3.8), layout="constrained"
)
for make_images, row in zip((morlet_images, hilbert_images), axes, strict=True):
    images = np.concatenate(
        [make_images(part) for part in np.array_split(epochs, len(y) // 99 + 1)]
    )
    images = (np.log1p(images[:, None]) - 1.5).astype(np.float32)
    for stage, ax in zip(shown, row, strict=True):
        middle_epoch = images[y == stage][np.sum(y == stage) // 2, 0]
        ax.pcolormesh(
            np.arange(COLUMNS),
            FREQS,
            middle_epoch,
            vmin=images.min(),
            vmax=np.quantile(images, 0.999),
        )
        ax.set(
            title=f"{make_images.__name__.removesuffix('_images').title()}, {stage}", yscale="log"
        )
    for name, module in networks.items():
        net = NeuralNetClassifier(
            module,
            criterion=nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            lr=0.001,
            max_epochs=8,
            batch_size=32,
            iterator_train__shuffle=True,
            train_split=None,
            verbose=0,
        )
        result = evaluate(net, images, codes, groups, cv="subject", folds=2)
        print(f"{make_images.__name__:15} {name:20} subject-wise kappa {result.pooled.kappa:.2f}")
figure.supxlabel("Seconds")
figure.supylabel("Hz")
plt.show()
