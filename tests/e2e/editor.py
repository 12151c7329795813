"""Random changes to one catalogue, beside a plain model of what it must then hold."""
import random
from datetime import datetime, timedelta, timezone

import numpy as np

START = datetime(2024, 1, 1, tzinfo=timezone.utc)
IDS = 300


class Editor:
    """Works through an alias, and fits where a Writer does."""

    def __init__(self, name, client, pause=0.02):
        self.name, self.client, self.pause = name, client, pause
        self.draw = random.Random(name)
        self.held, self.taken_down, self.acknowledged = {}, {}, []
        window = dict(window=timedelta(days=999), clock="element")
        client.create_stream(name + "-1", dimension=64, k=2, keep="all", **window)
        client.set_alias(name, name + "-1")

    def run(self, stop):
        while not stop.wait(self.pause):
            self.step()

    def step(self):
        ids = [str(id) for id in self.draw.sample(range(IDS), 40)]
        time = START + timedelta(seconds=len(self.acknowledged) - self.draw.randrange(8))
        change = self.draw.choice([self.push, self.push, self.update, self.update, self.remove])
        change(ids, time)
        self.acknowledged.append(change.__name__)

    def push(self, ids, time):
        ids = [id for id in ids if self.taken_down.get(id, time) <= time]
        ids = [id for id in ids if id not in self.held or self.held[id]["time"] <= time]
        x, price = self.draw.randrange(99), self.draw.randrange(9)
        vectors, prices = np.full((len(ids), 64), x), [price] * len(ids)
        self.client.push(
            self.name, ids, vectors, times=[time] * len(ids), attributes={"price": prices}
        )
        for id in ids:
            self.held[id] = dict(x=x, group="", time=time, attributes={"price": price})

    def update(self, ids, _):
        name, unset = self.draw.sample(["price", "stock", "rank"], 2)
        value, group = self.draw.randrange(9), self.draw.choice("ab")
        missing = self.client.update(
            self.name, ids, groups=[group] * 40, attributes={name: [value] * 40}, unset=[unset]
        )
        assert missing == [id for id in ids if id not in self.held]
        for element in filter(None, map(self.held.get, ids)):
            element["attributes"].pop(unset, None)
            element["attributes"][name], element["group"] = value, group

    def remove(self, ids, time):
        if self.draw.random() < 0.5:
            self.client.remove(self.name, where=[{"attribute": "stock", "at_least": 7}])
            gone = [id for id, held in self.held.items() if held["attributes"].get("stock", 0) >= 7]
        else:
            self.client.remove(self.name, ids, time=time)
            gone = [id for id in ids if id in self.held and self.held[id]["time"] <= time]
            self.taken_down |= {id: max(time, self.taken_down.get(id, time)) for id in ids}
        for id in gone:
            del self.held[id]

    def verify(self, test, client):
        """Also that each takedown still holds."""
        late = [id for id in self.taken_down if id not in self.held]
        if late:
            times = [self.taken_down[id] - timedelta(microseconds=1) for id in late]
            with test.assertWarnsRegex(Warning, str(len(late))):
                client.push(self.name, late, np.ones((len(late), 64)), times=times)
        found = {
            e.id: dict(x=e.vector[-1], group=e.group, time=e.time, attributes=e.attributes)
            for e in client.elements(self.name)
        }
        test.assertEqual(found, self.held)
