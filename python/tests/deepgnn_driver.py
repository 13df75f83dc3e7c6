"""Runs in DeepGNN's own environment: converts if asked to, makes calls on its client, and saves the answers."""

import pickle
import random
import sys
from operator import attrgetter
from pathlib import Path

from deepgnn.graph_engine import SamplingStrategy
from deepgnn.graph_engine.snark import decoders
from deepgnn.graph_engine.snark.convert import MultiWorkersConverter
from deepgnn.graph_engine.snark.local import Client


def answer(folder, partitions, conversion, calls):
    if conversion:
        source, decoder, watermark = conversion
        Path(folder).mkdir()
        decoder = getattr(decoders, decoder)()
        MultiWorkersConverter(source, folder, decoder, partitions, watermark=watermark).convert()
    client = Client(folder, list(range(partitions)))
    random.seed(1)
    for method, arguments, keywords in calls:
        if method in ("sample_nodes", "sample_edges"):
            arguments = (*arguments[:2], SamplingStrategy(arguments[2]))
        yield attrgetter(method)(client)(*arguments, **keywords)


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    requests = pickle.loads(exchange.read_bytes())
    answers = [list(answer(*request)) for request in requests]
    exchange.write_bytes(pickle.dumps(answers))
