"""What checking a system found."""

from dataclasses import dataclass, field

MAX_PROBLEMS = 20


@dataclass
class Report:
    """`trees` and `derivations` are counts by sentence length.

    `choices` counts the pairs of a state with a choice and a gold tree. `agreement` is the share of them in which the
    cheapest moves are exactly the best ones, and `safety` the share in which they are among the best.
    `constraint_sets` counts the sets of constraints that the system took on, and that were checked.
    """

    trees: dict[int, int] = field(default_factory=dict)
    derivations: dict[int, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    choices: int = 0
    agreeing: int = 0
    safe: int = 0
    choices_after_mistake: int = 0
    agreeing_after_mistake: int = 0
    constraint_sets: int = 0
    first_disagreement: str = field(default="", repr=False)

    @property
    def agreement(self) -> float:
        return self.agreeing / max(self.choices, 1)

    @property
    def agreement_after_mistake(self) -> float:
        return self.agreeing_after_mistake / self.choices_after_mistake if self.choices_after_mistake else 1.0

    @property
    def safety(self) -> float:
        return self.safe / max(self.choices, 1)

    def add(self, problem: str) -> None:
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(problem)
