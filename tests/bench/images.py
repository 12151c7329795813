"""Real vectors for the benchmarks."""
import gzip

import numpy as np

IMAGES = "/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz"
DIMENSION = 128


def fashion(rows):
    """Fashion-MNIST, mirrored and moved by a pixel each way, on its first principal axes."""
    images = np.frombuffer(gzip.open(IMAGES).read(), "u1", offset=16).reshape(-1, 28, 28)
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
