"""What an engineer would run in place of fairpick: a vector index and MMR, in the same process.

An index has `search(query, count)`, which gives rows and their dot products, best first, and
`replace(rows)`, which stores those rows' vectors again.
"""
import ctypes
import subprocess
from pathlib import Path

import faiss
import numpy as np


def mmr(vectors, scores, k):
    page = [0]
    likeness = vectors @ vectors[0]
    while len(page) < k:
        value = 0.7 * scores - 0.3 * likeness
        value[page] = -np.inf
        page.append(value.argmax())
        likeness = np.maximum(likeness, vectors @ vectors[page[-1]])
    return page


class Flat:
    """Faiss's exact index."""

    def __init__(self, vectors):
        self.vectors, self.index = vectors, faiss.IndexFlatIP(vectors.shape[1])
        self.index.add(vectors)
        self.held = faiss.rev_swig_ptr(self.index.get_xb(), vectors.size).reshape(vectors.shape)

    def search(self, query, count):
        scores, rows = self.index.search(query[None], count)
        return rows[0], scores[0]

    def replace(self, rows):
        self.held[rows] = self.vectors[rows]


class Graph:
    """hnswlib, compiled in `folder` for this processor. Debian's Python build has only SSE."""

    def __init__(self, vectors, folder):
        source, built = Path(__file__).with_name("graph_peer.cc"), folder / "graph_peer.so"
        flags = ("-O3", "-march=native", "-shared", "-fPIC")
        subprocess.run(["g++", *flags, source, "-o", built], check=True)
        self.vectors, self.library = vectors, ctypes.CDLL(built)
        self.library.NewGraph(vectors.ctypes, *vectors.shape)
        for rows in np.array_split(np.arange(len(vectors)), 100):
            self.replace(rows)

    def search(self, query, count):
        rows, scores = np.empty(count, "i8"), np.empty(count, "f4")
        self.library.Search(query.ctypes, count, rows.ctypes, scores.ctypes)
        return rows, scores

    def replace(self, rows):
        self.library.Store(rows.ctypes, len(rows))
