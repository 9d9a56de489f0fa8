"""Trains a layer that reads noisy 8 by 8 pictures of seven-segment digits, and saves it beside this file."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SEGMENTS: dict[str, tuple[int | slice, int | slice]] = {
    "a": np.s_[0, 0:5],
    "b": np.s_[0:4, 4],
    "c": np.s_[3:7, 4],
    "d": np.s_[6, 0:5],
    "e": np.s_[3:7, 0],
    "f": np.s_[0:4, 0],
    "g": np.s_[3, 0:5],
}
DIGITS = ["abcdef", "bc", "abged", "abgcd", "fgbc", "afgcd", "afgedc", "abc", "abcdefg", "abcdfg"]


def pictures(random: np.random.Generator, labels: NDArray[np.int64]) -> NDArray[np.int8]:
    """One row of 64 pixels for each label, with the digit moved by up to a pixel each way."""
    drawn = np.zeros((len(labels), 8, 8))
    for picture, label in zip(drawn, labels, strict=True):
        top, left = random.integers(2), 1 + random.integers(2)
        for segment in DIGITS[label]:
            picture[top:, left:][SEGMENTS[segment]] = 1
    noisy = 80 * (drawn - 0.3) + random.normal(0, 16, drawn.shape)
    return noisy.round().clip(-128, 127).astype(np.int8).reshape(-1, 64)


def train(inputs: NDArray[np.int8], labels: NDArray[np.int64]) -> NDArray[np.float64]:
    """Softmax regression with no bias, by gradient descent."""
    x, wanted = inputs / 128, np.eye(len(DIGITS))[labels]
    weights = np.zeros((len(DIGITS), x.shape[1]))
    for _ in range(2000):
        odds = np.exp(x @ weights.T)
        errors = odds / odds.sum(axis=1, keepdims=True) - wanted
        weights -= errors.T @ x / len(x) + 1e-4 * weights
    return weights


def main() -> None:
    random = np.random.default_rng(1)
    training, labels = random.integers(10, size=4000), random.integers(10, size=200)
    weights = train(pictures(random, training), training)
    is_large = np.abs(weights) > 0.7 * np.abs(weights).mean()
    folder = Path(__file__).parent
    np.save(folder / "int8.npy", (weights * 127 / np.abs(weights).max()).round().astype(np.int8))
    np.save(folder / "ternary.npy", (np.sign(weights) * is_large).astype(np.int8))
    np.save(folder / "pictures.npy", pictures(random, labels))
    np.save(folder / "labels.npy", labels.astype(np.int8))


if __name__ == "__main__":
    main()
