"""The same stories with a layer of derived indices, whose rules, benchmarks and forwards can be wrong too."""

from tests.markets import HOWS, SPOILABLE
from tests.markets.derived import KEYS, Layer, random_layer
from tests.promises.layers import assert_converged, assert_layer_matches_reference, layered, mistaken
from tests.simulation.four_eyes import FourEyesStory
from tests.simulation.story import Story


class DerivedStory(Story):
    def __init__(self, seed, *arguments, **options):
        super().__init__(seed, *arguments, **options)
        self.layers = [random_layer(self.right, seed)]  # one for each of the revisions
        self.told_layer = Layer()

    def err(self, kind=None, how=None):
        kind, how = kind or self.rng.choice([*SPOILABLE, *[*KEYS] * 4]), how or self.rng.choice(HOWS)
        self.believe(*mistaken(self.revisions[-1], self.layers[-1], self.rng, kind, how))

    def believe(self, revision, layer=None):
        self.layers.append(layer or self.layers[-1])
        super().believe(revision)

    def mend(self):
        if len(self.layers) > 1:
            self.layers.pop()
        super().mend()

    def settle(self):
        super().settle()
        compared = assert_layer_matches_reference(
            self.ledger, self.revisions[-1], self.layers[-1], self.closed
        )
        self.counts["checked", "derived and rounded figures against the reference"] += compared

    def _clean(self):
        return layered(self.right, self.layers[0], through=self.closed, shuffle=self.rng.random())

    def _assert_converged(self, found, clean):
        assert_converged(found, clean, self.layers[0])

    def _tell(self):
        super()._tell()
        now = self.layers[-1].until(self.horizon)
        for rows, options in zip(self.told_layer.steps_to(now), (["--retract"], []), strict=True):
            if rows:
                folder = rows.write(self._new_path(), shuffle=self.rng.random())
                self.perform("import", folder, "--reason", "A new revision", *options)
        self.told_layer = now


class DerivedFourEyesStory(FourEyesStory, DerivedStory):
    pass
