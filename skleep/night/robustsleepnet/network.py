"""One checkpoint on a batch of windows. The weights have their makers' names.

The batch is the last axis throughout, so that each gate of a GRU is one block of memory.
"""

import numpy as np

from skleep._base.arrays import softmax
from skleep._base.types import Array
from skleep.weights.conversion import Weights

_ENCODER = "encoder_eeg.encoder"
_HEADS = [f"{_ENCODER}.channel_attention.attention_{number}" for number in range(4)]
_LAYERS = [f"sequence_encoder.encoder.{number}" for number in range(2)]
_LEAST_SPREAD = 1e-15


def window_probabilities(weights: Weights, spectra: Array, is_read: Array) -> Array:
    """Return (epochs, windows, stages).

    `spectra` is of shape (channels, epochs, windows, frames, frequencies), and is overwritten.
    `is_read`, of its first three axes, marks at least one channel in each epoch.
    """
    channels, epochs, windows, frames, _ = spectra.shape
    _standardise(spectra, is_read)
    by_frame = spectra.reshape(channels, epochs * windows, frames, -1).transpose(0, 2, 3, 1)
    encoded = _encoded_epochs(weights, by_frame, is_read.reshape(channels, -1))
    x = encoded.reshape(-1, epochs, windows).swapaxes(0, 1)
    for layer in _LAYERS:
        x = (
            _gru(weights, f"{layer}.gru", x) + _linear(weights, f"{layer}.residual_connection", x)
        ) / 2
    return softmax(_linear(weights, "classifier", x).swapaxes(1, 2).astype(float))


def _standardise(spectra: Array, is_read: Array) -> None:
    """Scale each channel and frequency of a window by the epochs in which that channel is read."""
    counts = spectra.shape[3] * np.maximum(is_read.sum(1), 1)[..., None].astype(np.float32)
    spectra[~is_read] = 0
    spectra -= (np.einsum("cewtf->cwf", spectra) / counts)[:, None, :, None]
    spectra[~is_read] = 0
    variances = np.einsum("cewtf,cewtf->cwf", spectra, spectra) / (counts - 1)
    spectra /= (np.sqrt(variances) + _LEAST_SPREAD)[:, None, :, None]


def _encoded_epochs(weights: Weights, spectra: Array, is_read: Array) -> Array:
    """From (channels, frames, frequencies, batch) to (features, batch)."""
    filtered = _linear(weights, f"{_ENCODER}.filter_reduction", spectra)
    if len(filtered) == 1:
        # Every head gives the one channel back, so the GRU may read it once.
        pooled, copies = filtered[0], len(_HEADS)
    else:
        scores = np.stack([_attention_scores(weights, _HEADS, channel) for channel in filtered])
        shares = _softmax_along_first(np.where(is_read[:, None, None], scores, -np.inf))
        by_head = np.einsum("cthb,ctfb->thfb", shares, filtered)
        pooled, copies = by_head.reshape(len(by_head), -1, by_head.shape[-1]), 1
    states = _gru(weights, f"{_ENCODER}.gru", pooled, copies)
    reduced = _linear(weights, "reducer_eeg.reduction", states)
    shares = _softmax_along_first(_attention_scores(weights, ["reducer_eeg.attention"], reduced))
    return np.einsum("tb,tfb->fb", shares[:, 0], reduced)


def _attention_scores(weights: Weights, heads: list[str], x: Array) -> Array:
    """From (frames, features, batch) to (frames, heads, batch)."""
    scores = []
    for head in heads:
        context = _linear(weights, f"{head}.context_matrix", x)
        scores.append(weights[f"{head}.context_vector.weight"] @ np.tanh(context, out=context))
    return np.concatenate(scores, axis=1)


def _softmax_along_first(scores: Array) -> Array:
    shares = np.exp(scores - scores.max(0))
    return shares / shares.sum(0)


def _linear(weights: Weights, name: str, x: Array) -> Array:
    out = weights[f"{name}.weight"] @ x
    out += weights[f"{name}.bias"][:, None]
    return out


def _gru(weights: Weights, name: str, x: Array, copies: int = 1) -> Array:
    """Run both directions, from (steps, inputs, batch) to (steps, 2 * units, batch).

    The GRU's own input is so many `copies` of `x`, one after the other.
    """
    to_gates, from_state, from_input = _gru_matrices(weights, name, copies)
    steps, units, batch = len(x), from_state.shape[1], x.shape[-1]
    # What a step sees in each direction: the last state, a 1 for the biases, and the input.
    seen = np.zeros((2, to_gates.shape[-1], batch), np.float32)
    seen[:, units] = 1
    state, inputs = seen[:, :units], seen[:, units + 1 :]
    out = np.empty((steps, 2, units, batch), np.float32)
    for forward, backward in zip(range(steps), reversed(range(steps)), strict=True):
        inputs[0], inputs[1] = x[forward], x[backward]
        # sigmoid(z) = (1 + tanh(z / 2)) / 2, and NumPy's tanh is much the faster.
        gates = to_gates @ seen
        np.tanh(gates, out=gates)
        gates += 1
        gates *= 0.5
        reset, keep = gates[:, :units], gates[:, units:]
        candidate = from_state @ seen[:, : units + 1]
        candidate *= reset
        candidate += from_input @ seen[:, units:]
        np.tanh(candidate, out=candidate)
        state -= candidate
        state *= keep
        state += candidate
        out[forward, 0], out[backward, 1] = state
    return out.reshape(steps, 2 * units, batch)


def _gru_matrices(weights: Weights, name: str, copies: int) -> tuple[Array, Array, Array]:
    """Return the halved weights of both gates, and the candidate's for the state and the input."""
    w_input, w_state, b_input, b_state = (
        np.stack([weights[f"{name}.{part}_l0{way}"] for way in ("", "_reverse")])
        for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    w_input = w_input.reshape(*b_input.shape, copies, -1).sum(2)
    b_input, b_state = b_input[..., None], b_state[..., None]
    # PyTorch's order of the rows is reset gate, update gate, candidate.
    first_candidate = 2 * w_state.shape[-1]
    return (
        np.concatenate([w_state, b_state + b_input, w_input], axis=-1)[:, :first_candidate] / 2,
        np.concatenate([w_state, b_state], axis=-1)[:, first_candidate:],
        np.concatenate([b_input, w_input], axis=-1)[:, first_candidate:],
    )
