"""The best of as many random systems as the bats evaluate: the control that the paper leaves out."""

from fractalc.codecs.ifs.fitting.population.solver import PopulationSolver


class RandomSolver(PopulationSolver):
    def advance(self, generation: int) -> None:
        self.systems = self.random_systems(len(self.systems))
        self.scores = self.evaluate(self.systems)
