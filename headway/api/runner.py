"""Running one scenario after another on the FMUs of a setup."""

from headway.api.setup import Setup
from headway.bench.runner import CaseRunner


class Runner(CaseRunner):
    """Loads the FMUs once. Ours run in this process if they are native; any other sends the loop to a child process.

    >>> with Runner() as runner:
    ...     result = runner.run(case("r152/6.4/m1-laden-60"))
    """

    def __init__(self, setup: Setup | None = None) -> None:
        self.setup = setup or Setup()
        super().__init__(self.setup.rig(), self.setup.overrides(), self.setup.goals, self.setup.timeout)
