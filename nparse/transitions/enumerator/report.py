"""What checking a system found."""

from dataclasses import dataclass, field

MAX_PROBLEMS = 20


@dataclass
class Report:
    """What `check_system` found.

    A *choice* is a gold tree together with a state that has several moves. They are counted only if the system has a
    dynamic oracle.

    Attributes:
        trees: By sentence length, how many different trees the system derives.
        derivations: By sentence length, how many derivations end in those.
        problems: The first 20 faults, each with the moves that lead to it. The system is sound if there are none.
        choices: The number of choices.
        agreeing: The choices in which the cheapest moves are exactly the best ones.
        safe: The choices in which the cheapest moves are among the best ones.
        choices_after_mistake: The choices in which the gold tree can no longer be reached.
        agreeing_after_mistake: Those of them in which the cheapest moves are exactly the best ones.
        constraint_sets: How many sets of constraints the system took on. Each was checked.
        first_disagreement: A description of the first choice whose costs were wrong, or "".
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
        """The share of the choices in which the cheapest moves are exactly the best ones."""
        return self.agreeing / max(self.choices, 1)

    @property
    def agreement_after_mistake(self) -> float:
        """The same share among the choices after a mistake. It is 1 if there are none."""
        return self.agreeing_after_mistake / self.choices_after_mistake if self.choices_after_mistake else 1.0

    @property
    def safety(self) -> float:
        """The share of the choices in which the cheapest moves are among the best ones."""
        return self.safe / max(self.choices, 1)

    def add(self, problem: str) -> None:
        """Add a problem, unless the list is full."""
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(problem)
