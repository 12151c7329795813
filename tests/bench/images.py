"""Real vectors for the benchmarks."""
import gzip

import numpy as np

FOLDER = "/usr/share/datasets/fashion-mnist"
DIMENSION = 128


def read(part):
    """The images and the labels of "train" or "t10k"."""
    images = np.frombuffer(gzip.open(f"{FOLDER}/{part}-images-idx3-ubyte.gz").read(), "u1")
    labels = np.frombuffer(gzip.open(f"{FOLDER}/{part}-labels-idx1-ubyte.gz").read(), "u1")
    return images[16:].reshape(-1, 28, 28), labels[8:]


def fashion(rows):
    """Fashion-MNIST, mirrored and moved by a pixel each way, on its first principal axes."""
    images = read("train")[0]
    sample = images[::5].reshape(-1, 784).astype("f4")
    mean = sample.mean(0)
    axes = np.linalg.eigh((sample - mean).T @ (sample - mean))[1][:, -DIMENSION:].copy()
    views = [
        (view, (x, y))
        for x in (0, -1, 1)
        for y in (0, -1, 1)
        for view in (images, images[:, :, ::-1])
    ]
    vectors = np.concatenate(
        [
            (np.roll(view, shift, (1, 2)).reshape(-1, 784) - mean) @ axes
            for view, shift in views[: rows // len(images) + 1]
        ]
    )
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors[np.random.default_rng(0).permutation(len(vectors))[:rows]]
