"""Training the bundled model.

Train a bundled model on Sleep-EDF's cassette study, or cross-validate it.

The source is a feature table (.npz), a folder of Sleep-EDF recordings, or "download".
"""

import argparse
import tempfile
from typing import Any

import numpy as np
import pandas as pd
from _bundled_network import assemble, bundled_networks, causal_network, read_recordings, reader
from _central_view import with_central_copies, with_other_gains
from _pieces import deep_naps, in_pieces, kappa_by_minutes

import skleep
from skleep.hypnogram.statistics import main_statistics
from skleep.night.nights import whole_nights


def from_recordings(source: Any) -> tuple[pd.DataFrame, Any, Any, pd.DataFrame]:
    X, y, groups = skleep.load_epochs(source, trim_wake=30)
    steps = [
        ("epochs", skleep.EDFEpocher("Fpz-Cz")),
        ("features", skleep.FeatureExtractor("sleep-edf")),
    ]
    front = skleep.PerNight(steps).fit(X)
    epochs = whole_nights(X, front).table
    features = pd.DataFrame(front.transform(epochs), columns=front.get_feature_names_out())
    subjects = np.array([int(name[3:5]) for name in groups])
    return X, y, subjects, epochs[["recording", "onset"]].join(features)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source")
parser.add_argument("--out", help="write the model here; without it, cross-validate")
parser.add_argument("--causal", action="store_true", help="the model for live scoring")
parser.add_argument("--updates", type=int, help="gradient steps for each network")
parser.add_argument("--networks", type=int, help="networks to average, of each kind")
arguments = parser.parse_args()

if arguments.source.endswith(".npz"):
    X, y, subjects, table = skleep.load_feature_table(arguments.source)
else:
    download = arguments.source == "download"
    X, y, subjects, table = from_recordings(
        skleep.fetch_sleep_edf() if download else arguments.source
    )


def trained(rows: Any) -> Any:
    more_X, more_y, more_table = with_central_copies(X[rows], y[rows], table, seed=0)
    if arguments.causal:
        model = causal_network(skleep.StoredFeatures(with_other_gains(more_table, 0.4, seed=0)))
    else:
        model = bundled_networks(skleep.StoredFeatures(more_table))
    for network in [model] if arguments.causal else [model.estimator, model.excerpt_estimator]:
        network.n_updates = arguments.updates or network.n_updates
        network.n_networks = arguments.networks or network.n_networks
    model.fit(more_X, more_y)
    if arguments.causal:
        # It is judged on the nights as they are.
        for steps in (model.features, model.features_):
            steps.set_params(source=skleep.StoredFeatures(table).fit(X))
    return model


def evaluated(models: list[Any], epochs: pd.DataFrame) -> skleep.Evaluation:
    """`epochs` are rows of X, with its index."""
    rows = epochs.assign(subject=subjects[epochs.index], reference=y[epochs.index])
    folds = []
    for fold, test in rows.groupby(rows["subject"] % 5):
        probabilities = models[fold].predict_proba(test)
        stages = models[fold].classes_[probabilities.argmax(1)]
        folds.append(test.assign(fold=fold, predicted=stages, confidence=probabilities.max(1)))
    return skleep.Evaluation("subject-wise", pd.concat(folds))


def held_by_intervals(models: list[Any]) -> pd.DataFrame:
    """Return how often each main statistic's interval holds the expert's value, and its width."""
    nights = []
    for _, night in X.groupby("recording"):
        model = models[subjects[night.index[0]] % 5]
        table = pd.DataFrame(model.predict_proba(night), columns=model.classes_)
        ranges = skleep.Hypnogram(table.idxmax(axis=1), probabilities=table).intervals()
        lower, upper = (ranges.loc[main_statistics(ranges.index), end] for end in ranges)
        truth = pd.Series(skleep.Hypnogram(y[night.index]).statistics())[lower.index]
        held = truth.astype(float).between(lower, upper)
        nights.append(pd.DataFrame({"coverage": held, "median width": upper - lower}).drop("SE"))
    rows, how = pd.concat(nights), {"coverage": "mean", "median width": "median"}
    return pd.concat([rows.groupby(level=0).agg(how), rows.agg(how).to_frame("pooled").T])


if arguments.out is None and arguments.causal:
    models = [trained(subjects % 5 != fold) for fold in range(5)]
    whole = evaluated(models, X)
    print(whole, "From the start of the night:", kappa_by_minutes(whole.predictions), sep="\n")
    restarted = evaluated(models, in_pieces(X, 120)).predictions
    print("Switched on anew every 2 h:", kappa_by_minutes(restarted, whole.predictions), sep="\n")
elif arguments.out is None:
    models = [trained(subjects % 5 != fold) for fold in range(5)]
    whole = evaluated(models, X)
    print(whole, whole.limits_of_agreement.round(1).to_string(), sep="\n\n")
    print("90 % intervals:", held_by_intervals(models).round(2).to_string(), sep="\n", flush=True)
    for minutes in (120, 60, 20, 5):
        print(f"In pieces of {minutes} min: {evaluated(models, in_pieces(X, minutes))!r}")
    naps = evaluated(models, deep_naps(X, y, 90))
    print(f"{len(naps.per_night)} naps of 90 min, half of them N3 or more:", naps.pooled, sep="\n")
else:
    with tempfile.TemporaryDirectory() as scratch:
        # The steps that read recordings learn nothing, so any epoch serves to size them.
        any_epoch = skleep.load_epochs(skleep.simulate_nights(scratch, n_subjects=1, hours=0.01))[0]
        model = trained(slice(None))
        if arguments.causal:
            model = read_recordings(model, reader(["sleep-edf"]), any_epoch)
        skleep.save_model(model if arguments.causal else assemble(model, any_epoch), arguments.out)
    print(f"Wrote {arguments.out}")
